/** Faults reported against other stacks, and peers that misbehave. jss7 145 is with the traffic modes. */
import { describe, expect, test } from "vitest";
import { MAX_QUEUED_BYTES } from "../../../../src/protocols/sigtran/transport/limits.js";
import { address, hex, m3ua, nameOf, ScriptedPeer, tlv, udt, uint } from "../../../support/peer.js";
import { freePort } from "../../../support/ports.js";
import { closedAfterTest, connectingNode, listeningNode, PEER, startNode, THEM, US } from "../node.js";

describe("faults that other stacks shipped", () => {
  test("go-m3ua 25: no BEAT is sent before the ASP is up, so none can time out", async () => {
    const link = { beatInterval: "100ms", ackTimeout: "200ms" };
    const { stack, peer } = await connectingNode({ link, peer: { ignore: ["ASPUP"] } });
    for (let repeats = 0; repeats < 4; repeats++) await peer.next("ASPUP");
    expect(peer.inbox.map(nameOf)).not.toContain("BEAT");
    peer.write(m3ua("ASPUP ACK"));
    await peer.next("BEAT");
    expect(stack.links()[0].counters.associationsOpened).toBe(1);
  });

  test.each([[[]], [["ASPUP"]], [["ASPUP", "ASPAC"]]])("go-m3ua 59: ASPDN is acknowledged after %j", async (before) => {
    const { stack, open } = await listeningNode();
    const peer = await open();
    peer.write(hex(...before.map((name) => m3ua(name)), m3ua("ASPDN")));
    expect(await peer.next("ASPDN ACK")).toEqual(hex("01000305 00000008"));
    expect(stack.links()).toMatchObject([{ associations: [{ state: "ASP-DOWN" }], counters: { errorsSent: 0 } }]);
  });

  test("jss7 64: a link that has never been up is given no traffic", async () => {
    const [mute, good] = await Promise.all(
      [["ASPAC"], []].map((ignore) => closedAfterTest(ScriptedPeer.listen({ ...PEER, ignore }))),
    );
    const ports = [await freePort(), mute.port, good.port];
    const { stack } = await startNode(ports.map((port) => ({ connect: `127.0.0.1:${port}` })));
    await mute.next("ASPAC");
    await expect.poll(() => stack.active).toBe(true);
    for (let sls = 0; sls < 16; sls++) stack.send("them", hex("aa"), sls);
    await Promise.all([mute.sync(), good.sync()]);
    expect([mute.payloads.length, good.payloads.length]).toEqual([0, 16]);
  });

  test.each([{}, { routingContext: 20 }])(
    "Osmocom 4594: a context in ASPAC and none in DATA, with %j",
    async (link) => {
      const { open, told } = await listeningNode({ link });
      const peer = await open();
      await peer.activate(tlv(6, uint(20)));
      peer.send("aa");
      await expect.poll(() => told).toEqual(["them up", "data aa from them"]);
    },
  );

  test("Osmocom 6003: no routing context is sent when none is configured", async () => {
    const { stack, peer } = await connectingNode();
    await expect.poll(() => stack.active).toBe(true);
    stack.send("them", hex("aa"), 0);
    await stack.stop();
    const firstTags = peer.inbox.map((message) => `${nameOf(message)} ${message.toString("hex", 8, 10)}`.trim());
    expect(firstTags).toEqual(["ASPUP", "ASPAC", "DAUD 0012", "DATA 0210", "ASPIA", "ASPDN"]);
  });

  test("Osmocom 4625: a peer reconnects before its old association is seen to end", async () => {
    const { stack, join, told } = await listeningNode();
    const old = await join();
    const fresh = await join();
    stack.send("them", hex("01"), 0);
    old.drop();
    await expect.poll(() => stack.links()[0].associations.length).toBe(1);
    stack.send("them", hex("02"), 0);
    await fresh.sync();
    expect([hex(...fresh.payloads), told]).toEqual([hex("0102"), ["them up"]]);
  });

  test("Osmocom 4214: an unknown parameter does not cost the message", async () => {
    const { open, told } = await listeningNode();
    const peer = await open();
    const unknown = tlv(0x7abc, "010203");
    await peer.activate(unknown);
    peer.write(
      m3ua("DATA", unknown, tlv(0x210, uint(THEM), uint(US), "03000000", udt(address(US), address(THEM), "aa"))),
    );
    await expect.poll(() => told).toEqual(["them up", "data aa from them"]);
  });

  test("open5gs 4483: a peer that writes but has stopped reading is given up", async () => {
    const { stack, join, told } = await listeningNode({ link: { beatInterval: "200ms" } });
    const peer = await join();
    peer.stopReading();
    await expect
      .poll(() => {
        peer.send("aa");
        return told;
      })
      .toContain("them down");
    await expect.poll(() => stack.links()[0].lastError, { timeout: 10_000 }).toContain("no answer to BEAT in 400ms");
  });
});

describe("one link's trouble is not another's", () => {
  async function twoLinks(link = {}) {
    const ports = [await freePort(), await freePort()];
    const destinations = ["bad", "good"].map((id, index) => ({ id, pointCode: index + 1, links: [`link${index}`] }));
    const node = await startNode(
      ports.map((port) => ({ listen: `127.0.0.1:${port}` })),
      { destinations, link },
    );
    const [bad, good] = await Promise.all(
      ports.map((port, index) => closedAfterTest(ScriptedPeer.connect(port, { ...PEER, pointCode: index + 1 }))),
    );
    const goodWorks = async () => {
      expect(node.stack.send("good", hex("01"), 0)).toBe(true);
      expect(await good.nextPayload()).toEqual(hex("01"));
      good.send("02");
      await good.sync();
      expect(node.told).toContain("data 02 from good");
      expect(node.told).not.toContain("good down");
    };
    return { ...node, bad, goodWorks };
  }

  test.each(["00000000", "00000007", "00010001", "ffffffff"])(
    "a length of 0x%s ends its association",
    async (length) => {
      const { stack, bad, goodWorks } = await twoLinks();
      bad.write(`01000101 ${length}`);
      await expect.poll(() => stack.links()[0].lastError).toContain("is outside 8 to 65536");
      await goodWorks();
    },
  );

  test("a peer that stops reading gets a bounded queue, and is given up even with BEAT off", async () => {
    const { stack, bad, told, goodWorks } = await twoLinks({ beatInterval: "off", ackTimeout: "100ms" });
    bad.stopReading();
    const payload = Buffer.alloc(200);
    let taken = 0;
    while (taken < MAX_QUEUED_BYTES && stack.send("bad", payload, 0)) taken += payload.length;
    expect(taken).toBeLessThan(MAX_QUEUED_BYTES);
    await goodWorks();
    await expect.poll(() => told).toContain("bad down");
  });

  test("a flood whose answers are never read fills no more than that queue", async () => {
    const { bad, told, goodWorks } = await twoLinks({ beatInterval: "off", ackTimeout: "100ms" });
    bad.stopReading();
    const beat = m3ua("BEAT", tlv(9, Buffer.alloc(60_000)));
    for (let sent = 0; sent < 5 * MAX_QUEUED_BYTES; sent += beat.length) bad.write(beat);
    await goodWorks();
    await expect.poll(() => told, { timeout: 10_000 }).toContain("bad down");
    await goodWorks();
  });

  test("a flood of nonsense is answered, message by message", async () => {
    const { stack, bad, goodWorks } = await twoLinks();
    bad.stopReading();
    bad.write(Buffer.alloc(8 * 20_000, hex("01000909 00000008")));
    await goodWorks();
    await expect.poll(() => stack.links()[0].counters.errorsSent, { timeout: 10_000 }).toBe(20_000);
  });
});
