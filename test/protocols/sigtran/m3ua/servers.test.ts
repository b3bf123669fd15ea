/** The AS state machine, the traffic modes, double exchange, blocking and shutdown. */
import { describe, expect, test } from "vitest";
import { MAX_PENDING } from "../../../../src/protocols/sigtran/m3ua/route-set.js";
import { hex, m3ua, nameOf, tlv, uint } from "../../../support/peer.js";
import { freePort } from "../../../support/ports.js";
import { connectingNode, listeningNode, startNode, THEM, US } from "../node.js";

const OVERRIDE = tlv(0x0b, uint(1));
const LOADSHARE = tlv(0x0b, uint(2));
const [AS_INACTIVE, AS_ACTIVE, AS_PENDING, ALTERNATE] = ["00010002", "00010003", "00010004", "00020002"];
const EVERY_SLS = [...Array(16).keys()];

const errorCode = async (peer) => (await peer.next("ERR")).readUInt32BE(12);

/** Takes the status of each NTFY so far. */
async function notified(peer) {
  await peer.sync();
  return peer.inbox.splice(0).flatMap((message) => (nameOf(message) === "NTFY" ? message.toString("hex", 12, 16) : []));
}

async function activated(node, mode, options = {}) {
  const peer = await node.open(options);
  await peer.activate(mode);
  await peer.sync();
  return peer;
}

/** Sends one message on each SLS, and gives those that each peer got. */
async function spread(stack, peers, id = "them") {
  for (const sls of EVERY_SLS) expect(stack.send(id, Buffer.of(sls), sls)).toBe(true);
  await Promise.all(peers.map((peer) => peer.sync()));
  return peers.map((peer) => peer.payloads.splice(0).map(([sls]) => sls));
}

describe("4.3.2: the AS", () => {
  async function pending(recoveryTimeout) {
    const node = await listeningNode({ link: { recoveryTimeout } });
    const first = await node.join();
    const spare = await node.open();
    spare.write(m3ua("ASPUP"));
    expect([await notified(first), await notified(spare)]).toEqual([[AS_INACTIVE, AS_ACTIVE], [AS_ACTIVE]]);
    first.drop();
    expect((await spare.next("NTFY")).toString("hex", 12, 16)).toBe(AS_PENDING);
    expect((await spare.next("NTFY")).toString("hex", 12, 16)).toBe("00020003");
    return { ...node, spare };
  }

  test("keeps traffic during T(r), and gives it in order to the ASP that takes over", async () => {
    const { stack, spare, told } = await pending("60s");
    for (const byte of ["01", "02", "03"]) stack.send("them", hex(byte), 0);
    expect(stack.routes()).toMatchObject([{ state: "pending", queued: 3 }]);
    spare.write(m3ua("ASPAC"));
    await spare.sync();
    expect(spare.inbox.map(nameOf).slice(0, 3)).toEqual(["ASPAC ACK", "NTFY", "DATA"]);
    expect([hex(...spare.payloads), told]).toEqual([hex("010203"), ["them up"]]);
  });

  test("discards it when T(r) expires, and becomes inactive", async () => {
    const { stack, spare, told } = await pending("1s");
    stack.send("them", hex("01"), 0);
    expect((await spare.next("NTFY")).toString("hex", 12, 16)).toBe(AS_INACTIVE);
    expect([told, stack.links()[0].counters.dataExpired]).toEqual([["them up", "them down"], 1]);
    expect(stack.send("them", hex("02"), 0)).toBe(false);
  });

  test("bounds what it keeps, and stops waiting when no ASP is up", async () => {
    const { stack, spare, told } = await pending("60s");
    const taken = Array.from({ length: MAX_PENDING + 10 }, () => stack.send("them", hex("01"), 0));
    expect(taken.indexOf(false)).toBe(MAX_PENDING);
    spare.drop();
    await expect.poll(() => told).toEqual(["them up", "them down"]);
    expect(stack.links()[0].counters.dataExpired).toBe(MAX_PENDING);
  });
});

describe("4.3.4.3: traffic modes", () => {
  test("override: the former ASP is told, and is inactive", async () => {
    const node = await listeningNode();
    const [first, second] = [await activated(node, OVERRIDE), await activated(node, OVERRIDE)];
    expect(await notified(first)).toEqual([AS_INACTIVE, AS_ACTIVE, ALTERNATE]);
    expect(await spread(node.stack, [first, second])).toEqual([[], EVERY_SLS]);
    expect(node.stack.links()[0].associations.map(({ state }) => state)).toEqual(["ASP-INACTIVE", "ASP-ACTIVE"]);
  });

  test("override: different nodes on one link leave each other alone", async () => {
    const node = await listeningNode({ destinations: [1, 2].map((pointCode) => ({ id: `n${pointCode}`, pointCode })) });
    const peers = [];
    for (const pointCode of [1, 2, 1]) {
      const peer = await activated(node, OVERRIDE, { pointCode, ignore: ["DAUD"] });
      peer.announce("DAVA");
      await peer.sync();
      peers.push(peer);
    }
    expect(await spread(node.stack, peers, "n1")).toEqual([[], [], EVERY_SLS]);
    expect(await spread(node.stack, peers, "n2")).toEqual([[], EVERY_SLS, []]);
    expect(await notified(peers[0])).toContain(ALTERNATE);
  });

  test("loadshare: an SLS stays on its ASP, whichever of them speaks", async () => {
    const node = await listeningNode();
    const peers = [await activated(node, LOADSHARE), await activated(node, LOADSHARE)];
    const shares = await spread(node.stack, peers);
    expect(shares.map((share) => share.length)).toEqual([8, 8]);
    for (const peer of [peers[1], peers[0], peers[1]]) {
      peer.send("aa");
      await peer.sync();
      expect(await spread(node.stack, peers)).toEqual(shares);
    }
  });

  test("jss7 145: no message is lost when one load-shared ASP goes down, and the others keep their SLS", async () => {
    const node = await listeningNode({ link: { trafficMode: "loadshare" } });
    const peers = [await node.join(), await node.join(), await node.join()];
    const [, ...before] = await spread(node.stack, peers);
    peers.shift().drop();
    await expect.poll(() => node.stack.routes()[0].routes.length).toBe(2);
    const after = await spread(node.stack, peers);
    expect(after.flat().sort((a, b) => a - b)).toEqual(EVERY_SLS);
    expect(after).toEqual(before.map((share) => expect.arrayContaining(share)));
    expect(node.told).toEqual(["them up"]);
  });

  test("a mode other than the configured one is refused", async () => {
    const peer = await (await listeningNode({ link: { trafficMode: "loadshare" } })).open();
    peer.write(hex(m3ua("ASPUP"), m3ua("ASPAC", OVERRIDE)));
    expect(await errorCode(peer)).toBe(0x05);
  });

  test.each([
    ["loadshare", [8, 8]],
    ["override", [0, 16]],
  ])(
    "two instances with one point code in %s mode get %j, and one gets all when the other stops",
    async (mode, shares) => {
      const { stack, port } = await listeningNode();
      const instances = [];
      for (const _ of shares) {
        const options = { sigtran: { pointCode: THEM }, destinations: [{ id: "us", pointCode: US }] };
        instances.push(await startNode([{ connect: `127.0.0.1:${port}`, trafficMode: mode }], options));
        await expect.poll(() => instances.at(-1).stack.active).toBe(true);
      }
      const received = () => instances.map(({ origins }) => origins.length);
      for (const sls of EVERY_SLS) stack.send("them", hex("aa"), sls);
      await expect.poll(received).toEqual(shares);
      await instances[1].stack.stop();
      for (const sls of EVERY_SLS) stack.send("them", hex("aa"), sls);
      await expect.poll(received).toEqual([shares[0] + 16, shares[1]]);
    },
  );
});

describe("5.6.2: double exchange", () => {
  const link = { exchange: "double", routingContext: 1, peerRoutingContext: 2 };

  test("needs both directions, and DATA carries the receiver's context", async () => {
    const { stack, peer, told } = await connectingNode({ link });
    expect(await peer.next("ASPAC")).toEqual(hex("01000401 00000010 0006 0008 00000001"));
    peer.write(m3ua("ASPAC", tlv(6, uint(1))));
    expect(await errorCode(peer)).toBe(0x19);
    expect(told).toEqual([]);
    peer.ignore = ["DAUD"];
    peer.write(m3ua("ASPAC", tlv(6, uint(2))));
    expect(await peer.next("ASPAC ACK")).toEqual(hex("01000403 00000010 0006 0008 00000002"));
    await expect.poll(() => told).toEqual(["them up"]);
    stack.send("them", hex("aa"), 0);
    expect((await peer.next("DATA")).subarray(8, 16)).toEqual(hex("0006 0008 00000002"));
  });

  test("joins two of our nodes, through a block and an unblock", async () => {
    const at = `127.0.0.1:${await freePort()}`;
    const one = await startNode([{ ...link, listen: at }]);
    const other = await startNode([{ ...link, connect: at, routingContext: 2, peerRoutingContext: 1 }], {
      sigtran: { pointCode: THEM },
      destinations: [{ id: "us", pointCode: US }],
    });
    for (const blocked of [false, true, false]) {
      one.stack.block("link0", blocked);
      await expect.poll(() => [one.stack.active, other.stack.active]).toEqual([!blocked, !blocked]);
    }
    one.stack.send("them", hex("01"), 0);
    other.stack.send("us", hex("02"), 0);
    await expect.poll(() => [one.told.at(-1), other.told.at(-1)]).toEqual(["data 02 from them", "data 01 from us"]);
    expect(other.stack.links()[0].counters).toMatchObject({ errorsSent: 0, errorsReceived: 0 });
  });
});

describe("blocking and shutdown", () => {
  test("a blocked connecting link sends ASPIA, and stays inactive across a reconnection", async () => {
    const { stack, peer } = await connectingNode({ link: { routingContext: 20 } });
    await expect.poll(() => stack.active).toBe(true);
    stack.block("link0", true);
    expect(stack.send("them", hex("aa"), 0)).toBe(false);
    expect(await peer.next("ASPIA")).toEqual(hex("01000402 00000010 0006 0008 00000014"));
    peer.inbox.length = 0;
    peer.drop();
    await peer.next("ASPUP");
    await peer.sync();
    expect(peer.inbox.map(nameOf)).toEqual([]);
    stack.block("link0", false);
    await expect.poll(() => stack.active).toBe(true);
  });

  test("a blocked listening link deactivates its ASPs, takes what was on its way, and refuses ASPAC", async () => {
    const destinations = [{ id: "them", pointCode: THEM }];
    const { stack, join } = await listeningNode({ destinations, link: { ackTimeout: "60s" } });
    const peer = await join();
    stack.block("link0", true);
    peer.send("aa");
    await peer.next("ASPIA ACK");
    peer.write(m3ua("ASPAC"));
    expect([await errorCode(peer), stack.links()[0].counters.dataReceived]).toEqual([0x0d, 1]);
    stack.block("link0", false);
    await peer.activate();
    expect(stack.active).toBe(true);
  });

  test.each([[[]], [["ASPIA", "ASPDN"]]])(
    "shutdown sends DATA, ASPIA, ASPDN to a peer that ignores %j",
    async (ignore) => {
      const { stack, peer } = await connectingNode({ peer: { ignore } });
      await expect.poll(() => stack.active).toBe(true);
      stack.send("them", hex("aa"), 0);
      await stack.stop();
      expect(peer.inbox.map(nameOf).slice(-3)).toEqual(["DATA", "ASPIA", "ASPDN"]);
    },
  );

  test("a listening link shuts down with ASPIA ACK and ASPDN ACK", async () => {
    const { stack, join } = await listeningNode();
    const peer = await join();
    await stack.stop();
    expect(peer.inbox.map(nameOf).filter((name) => name !== "NTFY")).toEqual(["ASPIA ACK", "ASPDN ACK"]);
  });
});
