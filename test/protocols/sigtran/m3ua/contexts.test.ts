/** Several routing contexts on one association, the roles, and dynamic registration. */
import { describe, expect, test } from "vitest";
import { sigtranSchema } from "../../../../src/node/config/sigtran.js";
import { hex, m3ua, nameOf, ScriptedPeer, tlv, uint } from "../../../support/peer.js";
import { freePort } from "../../../support/ports.js";
import { closedAfterTest, connectingNode, listeningNode, PEER, startNode, THEM, US } from "../node.js";

const rc = (...contexts) => tlv(6, ...contexts.map((context) => uint(context)));
const [OVERRIDE, LOADSHARE] = [1, 2].map((mode) => tlv(0x0b, uint(mode)));
const errorOf = async (peer) => (await peer.next("ERR")).readUInt32BE(12);
const BOUND = [
  { id: "n1", pointCode: 1, routingContext: [7] },
  { id: "n2", pointCode: 2, routingContext: [8] },
];

/** The routing context that a message for that node carries, or false if it is not taken. */
async function contextFor(stack, peer, id = "them") {
  await peer.sync();
  return stack.send(id, hex("aa"), 0) && (await peer.next("DATA")).readUInt32BE(12);
}

describe("as responder", () => {
  test.each([{}, { routingContext: [7, 8] }])(
    "ASPAC 7, ASPAC 8 and ASPIA 8 leave context 7 active, with %j",
    async (link) => {
      const { stack, open, told } = await listeningNode({ link });
      const peer = await open({ routingContext: 7 });
      peer.write(hex(m3ua("ASPUP"), m3ua("ASPAC", rc(7)), m3ua("ASPAC", rc(8)), m3ua("ASPIA", rc(8))));
      expect([await peer.next("ASPAC ACK"), await peer.next("ASPAC ACK")]).toEqual(
        [7, 8].map((n) => m3ua("ASPAC ACK", rc(n))),
      );
      expect(await peer.next("ASPIA ACK")).toEqual(m3ua("ASPIA ACK", rc(8)));
      peer.send("bb");
      expect([await contextFor(stack, peer), told]).toEqual([7, ["them up", "data bb from them"]]);
      peer.write(m3ua("DATA", rc(8), tlv(0x210, uint(THEM), uint(US), "03000000 aa")));
      expect(await errorOf(peer)).toBe(6);
      expect(stack.links()[0].associations[0].contexts).toMatchObject([
        { state: "ASP-ACTIVE" },
        { state: "ASP-INACTIVE" },
      ]);
    },
  );

  test("each context reaches the peer that is bound to it, and an unknown one gets its own ERR", async () => {
    const { stack, open } = await listeningNode({
      link: { routingContext: [7, 8], recoveryTimeout: "0s" },
      destinations: BOUND,
    });
    const peer = await open();
    peer.write(hex(m3ua("ASPUP"), m3ua("ASPAC", rc(7, 9, 8))));
    expect(await peer.next("ERR")).toEqual(m3ua("ERR", tlv(0x0c, uint(25)), rc(9)));
    expect(await peer.next("ASPAC ACK")).toEqual(m3ua("ASPAC ACK", rc(7, 8)));
    expect([await contextFor(stack, peer, "n1"), await contextFor(stack, peer, "n2")]).toEqual([7, 8]);
    peer.write(m3ua("ASPIA", rc(7)));
    expect([await contextFor(stack, peer, "n1"), await contextFor(stack, peer, "n2")]).toEqual([false, 8]);
  });

  test("one association has at most 16", async () => {
    const peer = await (await listeningNode()).open();
    const contexts = Array.from({ length: 17 }, (_, index) => index + 1);
    peer.write(hex(m3ua("ASPUP"), m3ua("ASPAC", rc(...contexts))));
    expect(await peer.next("ERR")).toEqual(m3ua("ERR", tlv(0x0c, uint(25)), rc(17)));
  });

  test.each([
    ["override", "loadshare", OVERRIDE, LOADSHARE],
    ["loadshare", "override", LOADSHARE, OVERRIDE],
  ])(
    "4.3.4.3: %s may not enter an AS that is active in %s mode, but may enter another",
    async (_a, _b, mode, established) => {
      const { stack, open } = await listeningNode();
      const [first, second] = [await open(), await open()];
      await first.activate(established, rc(7));
      second.write(hex(m3ua("ASPUP"), m3ua("ASPAC", mode, rc(7))));
      expect([await errorOf(second), await contextFor(stack, first)]).toEqual([5, 7]);
      second.write(m3ua("ASPAC", mode, rc(8)));
      await second.next("ASPAC ACK");
      expect(stack.links()[0].associations.map(({ state }) => state)).toEqual(["ASP-ACTIVE", "ASP-ACTIVE"]);
    },
  );

  test("nor may it stay, when its node becomes known only later", async () => {
    const { stack, open } = await listeningNode({
      destinations: BOUND.map(({ id, pointCode }) => ({ id, pointCode })),
    });
    const peers = [];
    for (const mode of [LOADSHARE, OVERRIDE]) {
      peers.push(await open({ pointCode: 1, ignore: ["DAUD"] }));
      await peers.at(-1).activate(mode);
      peers.at(-1).announce("DAVA");
      await peers.at(-1).sync();
    }
    expect(await errorOf(peers[1])).toBe(5);
    peers[1].write(m3ua("ASPAC", OVERRIDE));
    expect(await errorOf(peers[1])).toBe(5);
    expect(stack.links()[0].associations.map(({ state }) => state)).toEqual(["ASP-ACTIVE", "ASP-INACTIVE"]);
  });

  test.each([
    ["fails", (peer) => peer.drop(), 1],
    ["sends ASPDN", (peer) => peer.write(m3ua("ASPDN")) ?? peer.next("ASPDN ACK").then(() => peer.drop()), 0],
  ])("4.3.4.5: when an ASP %s, the others of its AS are told only of a failure", async (_, leave, count) => {
    const { stack, open } = await listeningNode({ link: { trafficMode: "loadshare" }, destinations: BOUND });
    const peers = [await open(), await open(), await open()];
    for (const [index, peer] of peers.entries()) {
      peer.write(hex(m3ua("ASPUP", tlv(0x11, uint(40 + index))), m3ua("ASPAC", rc(index < 2 ? 7 : 8))));
      await peer.sync();
    }
    await leave(peers.shift());
    await expect.poll(() => stack.links()[0].associations.length).toBe(2);
    await Promise.all(peers.map((peer) => peer.sync()));
    const failure = m3ua("NTFY", tlv(0x0d, "0002 0003"), tlv(0x11, uint(40)), rc(7));
    expect(peers.map(({ inbox }) => inbox.filter((message) => message.equals(failure)).length)).toEqual([count, 0]);
  });
});

describe("as ASP", () => {
  test("each context is activated, audited and lost on its own", async () => {
    const link = { routingContext: [7, 8], ackTimeout: "100ms" };
    const { stack, peer } = await connectingNode({ link, destinations: BOUND, peer: { ignore: ["ASPAC"] } });
    expect(await peer.next("ASPAC")).toEqual(m3ua("ASPAC", rc(7, 8)));
    peer.write(m3ua("ASPAC ACK", rc(7)));
    expect(await peer.next("DAUD")).toEqual(m3ua("DAUD", rc(7), tlv(0x12, uint(1))));
    expect([await contextFor(stack, peer, "n1"), await contextFor(stack, peer, "n2")]).toEqual([7, false]);
    await expect.poll(() => peer.inbox).toContainEqual(m3ua("ASPAC", rc(8)));
    peer.write(hex(m3ua("ASPAC ACK", rc(8)), m3ua("NTFY", tlv(0x0d, "0002 0002"), rc(7))));
    await peer.next("DAUD");
    expect([await contextFor(stack, peer, "n1"), await contextFor(stack, peer, "n2")]).toEqual([false, 8]);
  });

  test("a context comes up though the gateway refuses every ASPAC that names another", async () => {
    const link = { routingContext: [7, 8], ackTimeout: "100ms" };
    const { stack, peer } = await connectingNode({ link, destinations: BOUND, peer: { ignore: ["ASPAC"] } });
    await peer.next("ASPAC");
    peer.write(m3ua("ERR", tlv(0x0c, uint(25)), rc(8)));
    await expect.poll(() => peer.inbox).toContainEqual(m3ua("ASPAC", rc(7)));
    peer.write(m3ua("ASPAC ACK", rc(7)));
    await peer.next("DAUD");
    expect(await contextFor(stack, peer, "n1")).toBe(7);
  });

  test.each([
    [6, {}],
    [25, { networkAppearance: 3 }],
  ])("ERR %i that quotes DATA stops only the context of that DATA", async (code, own) => {
    const { stack, peer } = await connectingNode({ link: { routingContext: [7, 8], ...own }, destinations: BOUND });
    await expect.poll(() => stack.send("n2", hex("aa"), 0)).toBe(true);
    peer.ignore = ["ASPAC"];
    peer.write(m3ua("ERR", tlv(0x0c, uint(code)), tlv(7, (await peer.next("DATA")).subarray(0, 40))));
    await peer.sync();
    expect([stack.reachable("n1"), stack.reachable("n2")]).toEqual([true, false]);
  });

  test("one key cannot be registered for several contexts", () => {
    const link = { name: "stp", connect: "127.0.0.1:2905", register: true, routingContext: [7, 8] };
    expect(sigtranSchema.safeParse({ pointCode: US, links: [link] }).error?.message).toContain("must be a single one");
  });

  test("on an association that the gateway opens", async () => {
    const { stack, open } = await listeningNode({ link: { role: "asp", routingContext: 20 } });
    const peer = await open();
    await expect.poll(() => stack.active).toBe(true);
    expect(await contextFor(stack, peer)).toBe(20);
    peer.announce("DUNA");
    expect([await contextFor(stack, peer), peer.inbox.map(nameOf)]).toEqual([false, ["ASPUP", "ASPAC", "DAUD"]]);
  });

  test("or as responder, on one that we open", async () => {
    const { stack, peer } = await connectingNode({ link: { role: "responder" } });
    await expect.poll(() => peer.connected).toBe(true);
    await peer.activate(rc(5));
    expect([await contextFor(stack, peer), peer.inbox.map(nameOf)]).toEqual([5, ["NTFY", "NTFY"]]);
  });
});

describe("4.4: dynamic registration", () => {
  const key = (...members) => tlv(0x207, tlv(0x20a, uint(1)), ...members);
  const dpc = (pointCode) => tlv(0x20b, uint(pointCode));
  const result = (status, context) =>
    m3ua("REG RSP", tlv(0x208, tlv(0x20a, uint(1)), tlv(0x212, uint(status)), rc(context)));
  const deregistered = (context, status) => m3ua("DEREG RSP", tlv(0x209, rc(context), tlv(0x213, uint(status))));

  test("as ASP: we register, use the context that is given, register again when it is lost, and deregister", async () => {
    const { stack, peer, details } = await connectingNode({
      link: { register: true, trafficMode: "loadshare", ackTimeout: "100ms" },
    });
    expect(await peer.next("REG REQ")).toEqual(m3ua("REG REQ", key(LOADSHARE, dpc(US))));
    peer.write(result(5, 0));
    await expect.poll(() => details["link-down link0"]).toContain("permission-denied");
    for (const context of [33, 34]) {
      await peer.next("REG REQ");
      peer.write(result(0, context));
      expect(await peer.next("ASPAC")).toEqual(m3ua("ASPAC", LOADSHARE, rc(context)));
      await peer.next("DAUD");
      expect(await contextFor(stack, peer)).toBe(context);
      peer.inbox.length = 0;
      if (context === 33) peer.write(m3ua("ERR", tlv(0x0c, uint(25)), rc(33)));
    }
    const stopped = stack.stop();
    expect(await peer.next("DEREG REQ")).toEqual(m3ua("DEREG REQ", rc(34)));
    peer.write(deregistered(34, 0));
    await stopped;
    expect([...new Set(peer.inbox.map(nameOf))].filter((name) => name !== "DEREG REQ")).toEqual(["ASPIA", "ASPDN"]);
  });

  test("as listener: a configured peer registers, is known by its context alone, and deregisters once inactive", async () => {
    const destinations = BOUND.map(({ id, pointCode }) => ({ id, pointCode }));
    const { stack, open } = await listeningNode({ destinations, link: { recoveryTimeout: "0s" } });
    const peer = await open({ ignore: ["DAUD"] });
    peer.write(hex(m3ua("ASPUP"), m3ua("REG REQ", key(dpc(2))), m3ua("REG REQ", key(dpc(2))), m3ua("ASPAC")));
    expect([await peer.next("REG RSP"), await peer.next("REG RSP")]).toEqual([result(0, 2), result(12, 2)]);
    expect([await contextFor(stack, peer, "n1"), await contextFor(stack, peer, "n2")]).toEqual([false, 2]);
    peer.write(hex(m3ua("DEREG REQ", rc(2)), m3ua("ASPIA"), m3ua("DEREG REQ", rc(2)), m3ua("DEREG REQ", rc(2))));
    for (const status of [5, 0, 2]) expect(await peer.next("DEREG RSP")).toEqual(deregistered(2, status));
  });

  test.each([
    ["a stranger", [dpc(9)], 5, 0],
    ["a range", [tlv(0x20b, "01 000001")], 2, 0],
    ["no point code", [], 4, 0],
    ["two point codes", [dpc(1), dpc(2)], 9, 0],
    ["another user part", [dpc(1), tlv(0x20c, "05")], 4, 0],
    ["another origin", [dpc(1), tlv(0x20e, uint(9))], 4, 0],
    ["another network appearance", [dpc(1), tlv(0x200, uint(4))], 3, 0],
    ["broadcast", [tlv(0x0b, uint(3)), dpc(1)], 10, 0],
    ["another peer's context", [rc(8), dpc(1)], 7, 0],
    ["SCCP from us", [OVERRIDE, dpc(1), tlv(0x20c, "03"), tlv(0x20e, uint(US))], 0, 7],
  ])("as listener: a key for %s", async (_, members, status, context) => {
    const peer = await (await listeningNode({ destinations: BOUND, link: { networkAppearance: 3 } })).open();
    peer.write(hex(m3ua("REG REQ", key(...members)), m3ua("ASPUP"), m3ua("REG REQ", key(...members))));
    expect([await errorOf(peer), await peer.next("REG RSP")]).toEqual([6, result(status, context)]);
  });

  test("joins two of our nodes, again after a restart of either", async () => {
    const at = `127.0.0.1:${await freePort()}`;
    const options = { sigtran: { pointCode: THEM }, destinations: [{ id: "us", pointCode: US }] };
    const starts = [() => startNode([{ listen: at }]), () => startNode([{ connect: at, register: true }], options)];
    const nodes = [await starts[0](), await starts[1]()];
    for (const index of [0, 1, undefined]) {
      await expect.poll(() => nodes.map(({ stack }) => stack.active)).toEqual([true, true]);
      expect(nodes[0].stack.links()[0].associations[0].contexts).toEqual([
        { routingContext: THEM, state: "ASP-ACTIVE", registered: true },
      ]);
      if (index === undefined) break;
      await nodes[index].stack.stop();
      nodes[index] = await starts[index]();
    }
  });
});

describe("a link that fails says so", () => {
  test("ERR 25 to ASPAC raises link-down with the cause, at both ends", async () => {
    const listener = await listeningNode({ link: { routingContext: 20 } });
    const { details } = await startNode([{ connect: `127.0.0.1:${listener.port}`, routingContext: 21 }]);
    await expect
      .poll(() => details["link-down link0"])
      .toBe("the peer sent ERR invalid-routing-context, in answer to ASPAC for routing context 21");
    expect(listener.details["link-down link0"]).toBe("answered the peer with ERR invalid-routing-context");
  });

  test("a gateway that hangs up after each activation is tried less and less often, and the alarm stays up", async () => {
    const { stack, peer, alarms, details } = await connectingNode();
    const times = [];
    for (let round = 0; round < 5; round++) {
      await peer.next("DAUD");
      times.push(performance.now());
      await peer.sync();
      peer.drop();
    }
    // 100, 200, 400 and 800 ms. A busy machine can only make it longer, but for the first attempt's head start.
    expect(times[4] - times[1]).toBeGreaterThan(1000);
    await expect.poll(() => details["link-down link0"]).toMatch(/association with .* ended/);
    expect([alarms.length, stack.links()[0].counters.associationsOpened]).toEqual([4, 5]);
  });

  test("one that hangs up before it has sent any M3UA may not know our address", async () => {
    const peer = await closedAfterTest(ScriptedPeer.listen({ ...PEER, ignore: ["ASPUP"] }));
    const { details } = await startNode([{ connect: `127.0.0.1:${peer.port}` }]);
    await peer.next("ASPUP");
    peer.drop();
    await expect
      .poll(() => details["link-down link0"])
      .toContain("check that it expects us from 127.0.0.1, from any port");
  });
});
