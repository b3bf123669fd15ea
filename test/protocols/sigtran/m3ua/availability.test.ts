/** Who may say that a point code is available, and that nothing goes to one that is not. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { answerAudit } from "../../../../src/protocols/sigtran/m3ua/network-management.js";
import { RouteTable } from "../../../../src/protocols/sigtran/m3ua/route-table.js";
import { address, hex, m3ua, nameOf, ScriptedPeer, tlv, udt, uint } from "../../../support/peer.js";
import { SEEDED } from "../mutation.js";
import { closedAfterTest, connectingNode, listeningNode, PEER, startNode, THEM, twoGateways, US } from "../node.js";

const NODES = [1, 2].map((pointCode) => ({ id: `n${pointCode}`, pointCode }));
const dupu = (pointCode) => m3ua("DUPU", tlv(0x12, uint(pointCode)), tlv(0x204, "0002 0003"));
const scmg = (data) => udt("42 01", "42 01", data, "09 00");

test("DATA through an STP that has sent DUNA draws no answer to it", async () => {
  const { stack, peers, origins, shares } = await twoGateways([0, 0]);
  peers[0].announce("DUNA");
  peers[0].send("aa");
  expect(await shares()).toEqual([0, 4]);
  for (const sls of [0, 1]) stack.send("them", hex("bb"), sls, origins[0]);
  expect(await shares()).toEqual([0, 6]);
});

test("SCCP's own answers keep away from an unavailable point code too, be it no peer's", async () => {
  const { peer } = await connectingNode();
  await peer.next("DAUD");
  const answered = async (opc) => {
    peer.sendSccp(scmg("03 62 ba00 00"), opc);
    await peer.sync();
    return peer.payloads.splice(0).length;
  };
  peer.write(m3ua("DUNA", tlv(0x12, "08 000000")));
  expect([await answered(THEM), await answered(7), await answered(256)]).toEqual([0, 0, 1]);
  peer.announce("DAVA", 7);
  expect([await answered(THEM), await answered(7), await answered(6)]).toEqual([0, 1, 0]);
});

describe("a peer that a reload adds", () => {
  const [them, added] = [THEM, 7].map((pointCode) => ({ id: `n${pointCode}`, pointCode }));
  const stateOfAdded = (stack) => stack.routes()[1].routes[0].state;

  test.each(["00 000007", "02 000004"])("is unavailable after an earlier DUNA for %s, until DAVA", async (range) => {
    const { stack, peer } = await connectingNode({ destinations: [them], peer: { ignore: ["DAUD"] } });
    await peer.next("DAUD");
    peer.write(m3ua("DUNA", tlv(0x12, range)));
    await peer.sync();
    stack.setDestinations([them, added]);
    expect(stateOfAdded(stack)).toBe("unavailable");
    peer.announce("DAVA", 7);
    await peer.sync();
    expect(stack.reachable("n7")).toBe(true);
  });

  test("leaves the link active while its point code is audited", async () => {
    const { stack, peer, alarms } = await connectingNode({ destinations: [them] });
    await expect.poll(() => stack.active).toBe(true);
    peer.ignore = ["DAUD"];
    stack.setDestinations([them, added]);
    expect([stateOfAdded(stack), stack.active]).toEqual(["auditing", true]);
    peer.announce("DAVA");
    await peer.sync();
    expect(alarms).toEqual(["link-down link0 off"]);
  });
});

test("traffic leaves a congested gateway for one that does not answer DAUD", async () => {
  const opening = [[], ["DAUD"]].map((ignore) => closedAfterTest(ScriptedPeer.listen({ ...PEER, ignore } as never)));
  const [jammed, silent] = await Promise.all(opening);
  const { stack } = await startNode([jammed, silent].map(({ port }) => ({ connect: `127.0.0.1:${port}` })));
  const states = () => stack.routes()[0].routes.map(({ state }) => state);
  await expect.poll(() => states().sort()).toEqual(["available", "presumed"]);
  jammed.write(m3ua("SCON", tlv(0x12, uint(THEM))));
  await jammed.sync();
  expect(stack.send("them", hex("aa"), 0, undefined, 0)).toBe(true);
  expect(await silent.nextPayload()).toEqual(hex("aa"));
});

test("the ranges in a report are read once, however many peers there are", () => {
  const table = new RouteTable();
  for (let pointCode = 0; pointCode < 100; pointCode++) table.routeSet(pointCode, {}, undefined);
  let reads = 0;
  const range = (pointCode) => Object.defineProperty({ mask: 1, pointCode }, "mask", { get: () => ++reads && 1 });
  expect(table.covered(Array.from({ length: 100 }, (_, index) => range(99 + index)))).toEqual([98, 99]);
  expect(reads).toBeLessThan(300);
});

test("DATA and DAVA from long before ASPAC ACK are dropped, and those just ahead of it are taken", async () => {
  const link = { ackTimeout: "200ms" };
  const { stack, peer, told } = await connectingNode({ link, peer: { ignore: ["ASPAC"] } });
  await peer.next("ASPAC");
  peer.announce("DAVA");
  peer.send("aa", 7);
  for (let round = 0; round < 3; round++) await peer.next("ASPAC");
  peer.ignore = ["DAUD"];
  peer.send("bb", 7);
  peer.write(m3ua("ASPAC ACK"));
  await peer.sync();
  expect(told.filter((each) => each.startsWith("data"))).toEqual(["data bb from undefined"]);
  expect(stack.routes()[0].routes[0].state).not.toBe("available");
});

describe("a titled peer", () => {
  const title = (digits) => `12 62 00 12 04 ${digits}`;
  async function titled(own = {}) {
    const destinations = [{ id: "far", pointCode: 101, globalTitle: "9901", ...own }];
    const node = await connectingNode({ sigtran: { globalTitle: "9900" }, destinations });
    await expect.poll(() => node.stack.active).toBe(true);
    const dpcOf = async (origin = undefined) => {
      await node.peer.sync();
      return node.stack.send("far", hex("aa"), 0, origin) && (await node.peer.nextUnitdata()).dpc;
    };
    const askBy = async (opc) => {
      node.peer.sendSccp(udt(title("9900"), title("9910"), "aa"), opc);
      await node.peer.sync();
      return node.origins.at(-1);
    };
    return { ...node, dpcOf, askBy };
  }

  test("whose translator is unavailable is answered by way of the STP that relayed its request", async () => {
    const { peer, dpcOf, askBy } = await titled();
    expect(await dpcOf(await askBy(102))).toBe(101);
    peer.announce("DUNA", 101);
    const origin = await askBy(102);
    expect([await dpcOf(origin), await dpcOf(await askBy(101)), await dpcOf()]).toEqual([102, false, false]);
    peer.announce("DUNA", 102);
    expect(await dpcOf(origin)).toBe(false);
  });

  test.each([
    ["DUNA", m3ua("DUNA", tlv(0x12, uint(101))), (peer) => peer.announce("DAVA", 101)],
    ["DUPU", dupu(101), (peer) => peer.sendSccp(scmg("01 01 6500 00"), 101)],
    [
      "SCON",
      m3ua("SCON", tlv(0x12, uint(101))),
      (peer) => peer.write(m3ua("SCON", tlv(0x12, uint(101)), tlv(0x205, uint(0)))),
    ],
  ])("takes its backup translator after %s, and stays reachable", async (_, failure, recover) => {
    const { peer, told, dpcOf, askBy } = await titled({ backupPointCode: 102 });
    expect(await dpcOf()).toBe(101);
    peer.write(failure);
    expect([await dpcOf(await askBy(102)), await dpcOf()]).toEqual([102, 102]);
    recover(peer);
    expect(await dpcOf()).toBe(101);
    expect(told).not.toContain("far down");
  });
});

describe("a listener that several nodes share", () => {
  const settled = (stack) => expect.poll(() => JSON.stringify(stack.links())).not.toContain("auditing");

  test.each([
    ["has spoken as itself", (peer) => peer.send("aa")],
    ["has answered the audit for itself", (peer) => peer.announce("DAVA")],
    ["has said nothing", () => {}],
  ])("a node that leaves is unreachable, while another stays that %s", async (_, speak) => {
    const { stack, join } = await listeningNode({ destinations: NODES });
    const stays = await join({ pointCode: 2, ignore: ["DAUD"] });
    speak(stays);
    await settled(stack);
    const leaves = await join({ pointCode: 1, ignore: ["DAUD"] });
    leaves.send("aa");
    await leaves.sync();
    await settled(stack);
    leaves.drop();
    await expect.poll(() => stack.links()[0].associations.length).toBe(1);
    expect([stack.reachable("n1"), stack.send("n1", hex("01"), 0), stack.send("n2", hex("02"), 0)]).toEqual([
      false,
      false,
      true,
    ]);
    await stays.sync();
    expect(stays.payloads).toEqual([hex("02")]);
  });

  test.each([
    ["DUPU", (peer) => peer.write(dupu(1))],
    ["SCON", (peer) => peer.write(m3ua("SCON", tlv(0x12, uint(1)), tlv(0x205, uint(3))))],
    ["DUNA", (peer) => peer.announce("DUNA", 1)],
    ["SSP", (peer) => peer.sendSccp(scmg("02 62 0100 00"))],
    ["SSC", (peer) => peer.sendSccp(scmg("06 01 0100 00 08"))],
  ])("%s about a node is ignored from an ASP that is down, inactive, or another node's", async (_, accuse) => {
    const { stack, open, join, alarms } = await listeningNode({ destinations: NODES });
    const [live, other] = [
      await join({ pointCode: 1, ignore: ["DAUD"] }),
      await join({ pointCode: 2, ignore: ["DAUD"] }),
    ];
    for (const peer of [live, other]) peer.send("aa");
    const [down, inactive] = [await open({ pointCode: 1 }), await open({ pointCode: 1 })];
    inactive.write(m3ua("ASPUP"));
    for (const peer of [live, other, down, inactive]) {
      if (peer !== live) accuse(peer);
      await peer.sync();
    }
    expect((await down.next("ERR")).readUInt32BE(12)).toBe(6);
    expect([stack.reachable("n1"), stack.congestion("n1")]).toEqual([true, 0]);
    expect(alarms.filter((alarm) => alarm.includes("n1"))).toEqual([]);
    accuse(live);
    await live.sync();
    expect(stack.send("n1", hex("01"), 0, undefined, 0)).toBe(false);
  });

  test("a sole peer's messages do not go to an association that speaks as a stranger", async () => {
    const { stack, join } = await listeningNode();
    const stranger = await join({ pointCode: 7 });
    stranger.sendSccp(udt(address(US), address(7), "aa"));
    await stranger.sync();
    expect(stack.send("them", hex("01"), 0)).toBe(false);
  });
});

describe("4.5.3: our answer to DAUD", () => {
  test("is true of every point code that it covers, and covers every one that was asked after", () => {
    const range = fc.record({ mask: fc.oneof(fc.nat(10), fc.constant(255)), pointCode: fc.nat(511) });
    const has = (ranges, code) =>
      ranges.some(({ mask, pointCode }) => Math.floor(code / 2 ** mask) === Math.floor(pointCode / 2 ** mask));
    const property = fc.property(fc.array(range, { minLength: 1, maxLength: 4 }), fc.boolean(), (asked, available) => {
      const answers = answerAudit({ type: "DAUD", affectedPointCode: asked }, { pointCode: US, bits: 10, available });
      const said = (wanted) =>
        answers.flatMap(({ type, affectedPointCode }) => (type === wanted ? affectedPointCode : []));
      const [up, down] = [said("DAVA"), said("DUNA")];
      return Array.from({ length: 1024 }, (_, code) => code).every((code) => {
        const truth = available && code === US;
        return has(up, code) === (truth && has(asked, code)) && has(down, code) === (!truth && has(asked, code));
      });
    });
    fc.assert(property, { ...SEEDED, numRuns: 200 });
  });

  test("leaves our own point code out of a range, and calls it unavailable on a blocked link", async () => {
    const { stack, join } = await listeningNode();
    const peer = await join();
    peer.write(m3ua("DAUD", tlv(0x12, "02 0000b8")));
    expect(await peer.next("DUNA")).toEqual(m3ua("DUNA", tlv(0x12, "00 0000bb  01 0000b8")));
    expect(await peer.next("DAVA")).toEqual(m3ua("DAVA", tlv(0x12, "00 0000ba")));
    stack.block("link0", true);
    peer.write(m3ua("DAUD", tlv(0x12, "00 0000ba")));
    expect(await peer.next("DUNA")).toEqual(m3ua("DUNA", tlv(0x12, "00 0000ba")));
    expect(peer.inbox.map(nameOf)).not.toContain("DAVA");
  });
});
