import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { address, hex, m3ua, nameOf, ScriptedPeer, tlv, udt } from "../../../support/peer.js";
import { freePort } from "../../../support/ports.js";
import { mutationsOf, SEEDED } from "../mutation.js";
import { closedAfterTest, connectingNode, listeningNode, PEER, startNode, THEM, US } from "../node.js";

const errorCode = async (peer) => (await peer.next("ERR")).readUInt32BE(12);

describe("a connecting link", () => {
  test("comes up, audits and sends, with its routing context", async () => {
    const { stack, peer, told } = await connectingNode({ link: { routingContext: 20 } });
    expect(await peer.next("ASPUP")).toEqual(hex("01000301 00000008"));
    expect(await peer.next("ASPAC")).toEqual(hex("01000401 00000010 0006 0008 00000014"));
    expect(await peer.next("DAUD")).toEqual(hex("01000203 00000018 0006 0008 00000014 0012 0008 000000b9"));
    await expect.poll(() => told).toEqual(["them up"]);
    expect(stack.send("them", hex("aabb"), 0x25)).toBe(true);
    expect(await peer.next("DATA")).toEqual(
      hex(`01000101 00000034  0006 0008 00000014  0210 0022 000000ba 000000b9 03 00 00 05
           09 80 03 07 0b  04 43b90062  04 43ba0062  02 aabb  0000`),
    );
    expect(stack.links()).toMatchObject([{ name: "link0", state: "active", counters: { dataSent: 1 } }]);
  });

  test("sends no routing context if it has none, and no traffic until it is active", async () => {
    const { stack, peer } = await connectingNode({ peer: { ignore: ["ASPAC"] } });
    expect(await peer.next("ASPAC")).toEqual(hex("01000401 00000008"));
    expect([stack.active, stack.reachable("them"), stack.send("them", hex("aa"), 0)]).toEqual([false, false, false]);
  });

  test("counts a peer that never answers DAUD as reachable", async () => {
    const { stack, told } = await connectingNode({ peer: { ignore: ["DAUD"] } });
    await expect.poll(() => stack.active).toBe(true);
    expect(told).toEqual(["them up"]);
  });

  test("follows DUNA, which DATA does not undo", async () => {
    const { stack, peer, told } = await connectingNode();
    await peer.next("DAUD");
    peer.announce("DUNA");
    await peer.sync();
    expect(stack.send("them", hex("aa"), 0)).toBe(false);
    peer.send("bb");
    await peer.sync();
    expect(told).toEqual(["them up", "them down", "data bb from them"]);
    expect(stack.send("them", hex("aa"), 0)).toBe(false);
  });

  test("keeps trying until the peer listens, and reconnects when it drops", async () => {
    const port = await freePort();
    const { stack, told, alarms } = await startNode([{ connect: `127.0.0.1:${port}` }]);
    await expect.poll(() => stack.links()[0].lastError).toContain("ECONNREFUSED");
    const peer = await closedAfterTest(ScriptedPeer.listen(PEER, port));
    await expect.poll(() => stack.active).toBe(true);
    peer.drop();
    await expect.poll(() => told).toEqual(["them up", "them down", "them up"]);
    expect(alarms).toEqual(["on", "off", "on", "off"].map((state) => `link-down link0 ${state}`));
  });

  test("shares the load with another by SLS, and takes it all when the other is restricted", async () => {
    const peers = await Promise.all([0, 1].map(() => closedAfterTest(ScriptedPeer.listen(PEER))));
    const { stack, told } = await startNode(peers.map(({ port }) => ({ connect: `127.0.0.1:${port}` })));
    await expect.poll(() => stack.links().map(({ state }) => state)).toEqual(["active", "active"]);
    const sendFour = async () => {
      await Promise.all(peers.map((peer) => peer.sync()));
      for (const sequence of [0, 1, 2, 3]) stack.send("them", hex("aa"), sequence);
      await Promise.all(peers.map((peer) => peer.sync()));
      return peers.map((peer) => peer.payloads.splice(0).length);
    };
    expect(await sendFour()).toEqual([2, 2]);
    peers[0].announce("DRST");
    expect(await sendFour()).toEqual([0, 4]);
    expect(told).toEqual(["them up"]);
  });
});

describe("a listening link", () => {
  test("names the link and the address if it is taken", async () => {
    const { port } = await listeningNode();
    await expect(startNode([{ listen: `127.0.0.1:${port}` }])).rejects.toThrow(
      new RegExp(`link link0: cannot listen on 127.0.0.1:${port}: .*EADDRINUSE`),
    );
  });

  test("4.3.4.6: echoes BEAT, and 4.3.4.2: accepts ASPDN from an active ASP", async () => {
    const { join, told } = await listeningNode();
    const peer = await join();
    peer.write(hex(m3ua("BEAT", tlv(9, "010203")), m3ua("ASPDN")));
    expect(await peer.next("BEAT ACK")).toEqual(hex("01000306 00000010 0009 0007 01020300"));
    await peer.next("ASPDN ACK");
    expect(told).toEqual(["them up", "them down"]);
  });

  test("3.8.1: answers each fault with its code, and never an ERR", async () => {
    const { open, told } = await listeningNode({ link: { routingContext: 20 } });
    const peer = await open();
    peer.send("aa");
    peer.write(m3ua("ASPAC"));
    peer.write(hex(m3ua("ASPUP"), m3ua("ASPAC", tlv(6, "00000015")), m3ua("ASPAC", tlv(0x0b, "00000009"))));
    peer.write("02000301 00000008  01000501 00000008");
    for (const code of [0x06, 0x06, 0x19, 0x05, 0x01, 0x03]) expect(await errorCode(peer)).toBe(code);
    peer.write(hex(m3ua("ERR"), m3ua("ERR", tlv(0x0c, "00000006"))));
    await peer.sync();
    expect([peer.inbox.map(nameOf), told]).toEqual([["ASPUP ACK", "NTFY"], []]);
  });

  test("accepts DATA with no routing context, but not with another", async () => {
    const { join, told } = await listeningNode({ link: { routingContext: 20 } });
    const peer = await join();
    peer.send("aa");
    peer.write(
      m3ua("DATA", tlv(6, "00000015"), tlv(0x210, "000000b9 000000ba 03000000", udt(address(US), address(THEM), "bb"))),
    );
    expect(await errorCode(peer)).toBe(0x19);
    expect(told).toEqual(["them up", "data aa from them"]);
  });

  test("answers DAUD: our point code is available, and no other", async () => {
    const peer = await (await listeningNode()).join();
    peer.write(m3ua("DAUD", tlv(0x12, "000000ba 00000007")));
    expect(await peer.next("DAVA")).toEqual(hex("01000202 00000010 0012 0008 000000ba"));
    expect(await peer.next("DUNA")).toEqual(hex("01000201 00000010 0012 0008 00000007"));
  });

  test("uses the new association of a peer whose old one has not ended", async () => {
    const { stack, join } = await listeningNode();
    const old = await join();
    old.send("aa");
    await old.sync();
    const fresh = await join();
    for (const sequence of [0, 1]) stack.send("them", hex("bb"), sequence);
    await Promise.all([old.sync(), fresh.sync()]);
    expect([old.payloads.length, fresh.payloads.length]).toEqual([0, 2]);
  });

  test("sends to each node on its own association, and not on a stranger's", async () => {
    const destinations = [1, 2].map((pointCode) => ({ id: `node${pointCode}`, pointCode }));
    const { stack, join } = await listeningNode({ destinations });
    const peers = [];
    for (const pointCode of [1, 2, 3]) {
      const peer = await join({ pointCode, ignore: ["DAUD"] });
      peer.send("aa");
      await peer.sync();
      peers.push(peer);
    }
    await expect.poll(() => JSON.stringify(stack.links())).not.toContain("auditing");
    stack.send("node1", hex("01"), 0);
    stack.send("node2", hex("02"), 0);
    await Promise.all(peers.map((peer) => peer.sync()));
    expect(peers.map((peer) => peer.payloads)).toEqual([[hex("01")], [hex("02")], []]);
  });

  test("when full, gives up an idle association, and never an active one", async () => {
    const { stack, open, join } = await listeningNode({ link: { maxAssociations: 1 } });
    const idle = await open();
    await idle.sync();
    const active = await join();
    const late = await open();
    await expect.poll(() => [idle.connected, late.connected]).toEqual([false, false]);
    await active.sync();
    expect(stack.links()[0].counters.associationsRefused).toBe(2);
  });

  test("meets no internal error in mutated messages, and still delivers", async () => {
    const { stack, join, told } = await listeningNode();
    const peer = await join();
    const label = "000000b9 000000ba 03000000";
    const samples = [
      m3ua("DATA", tlv(0x210, label, udt(address(US), address(THEM), "aa"))),
      m3ua("DATA", tlv(6, "00000001"), tlv(0x210, label, udt("12 07 00 11 04 2103", "12 62 00 12 04 2143", "aa"))),
      m3ua("DAUD", tlv(0x12, "000000b9")),
      m3ua("NTFY", tlv(0x0d, "00010003")),
    ];
    const faults = [];
    for (const bytes of fc.sample(mutationsOf(samples), { ...SEEDED, numRuns: 500 })) {
      if (bytes.length < 8) continue;
      bytes.writeUInt32BE(bytes.length, 4);
      peer.write(bytes);
      await peer.sync();
      faults.push(stack.links()[0].lastError);
    }
    expect(faults.join()).not.toContain("internal error");
    await peer.activate();
    peer.send("f00d");
    await expect.poll(() => told.at(-1)).toBe("data f00d from them");
  });
});
