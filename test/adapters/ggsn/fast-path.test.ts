import { describe, expect, test, vi } from "vitest";
import { SourceCheck } from "../../../src/adapters/ggsn/fast-path/source.js";
import { encodeXid } from "../../../src/protocols/gb/llc/frame.js";
import { StoreUnavailable } from "../../../src/store/store.js";
import { pass } from "../../support/clock.js";
import { PEER } from "../../support/engine.js";
import { CAPABILITY } from "../bss/mobiles-rig.js";
import { CELLS, hex, packet, ROUTING_AREA, settle, startSite } from "./rig.js";

const SECOND = 1000;
/** 1,000 octets a second, and a bucket of one frame. */
const SLOW = { bmaxDefaultMs: 6, rDefaultMs: 80 };
const wait = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds).then(settle);

async function ready(settings) {
  const site = await startSite(settings);
  return { site, ggsn: site.ggsn, phone: await site.phone() };
}

describe("packets go round the store", () => {
  test("both ways, in segments that count on and carry the mobile's profile", async () => {
    const { site, ggsn, phone } = await ready();
    const commit = vi.spyOn(site.store, "commit");
    const read = vi.spyOn(site.store, "read");
    for (let mark = 0; mark < 200; mark++) {
      phone.up(packet(40, mark));
      phone.down(packet(1400, mark));
    }
    await settle();
    expect([commit.mock.calls, read.mock.calls]).toEqual([[], []]);
    expect(ggsn.packets.map(({ teid, packet: bytes }) => [teid, bytes])).toEqual(
      Array.from({ length: 200 }, (_, mark) => [101, packet(40, mark)]),
    );
    expect(phone.packets).toEqual(Array.from({ length: 200 }, (_, mark) => packet(1400, mark)));
    expect(phone.frames.map(({ nu }) => nu)).toEqual(Array.from({ length: 600 }, (_, index) => index % 512));
    expect(phone.frames[599]).toMatchObject({
      imsi: phone.imsi,
      drxParameters: "0a00",
      msRadioAccessCapability: CAPABILITY,
    });
    expect((await phone.record()).pdp).toMatchObject([
      { uplinkPackets: 200, uplinkOctets: 8000, downlinkPackets: 200, downlinkOctets: 280_000 },
    ]);
    expect([
      site.metric("data_bytes_total", "downlink"),
      site.metric("pdp_contexts"),
      site.metric("data_queued_bytes"),
    ]).toEqual([280_000, 1, 0]);
  });

  test("and go on while it is away, through a change of cell", async () => {
    const { site, ggsn, phone } = await ready();
    const commit = vi.spyOn(site.store, "commit").mockRejectedValue(new StoreUnavailable("away"));
    phone.cell = CELLS[1];
    for (let count = 0; count < 20; count++) {
      phone.up();
      await settle();
    }
    phone.down();
    expect([ggsn.packets.length, phone.frames[0].cell, commit.mock.calls.length]).toEqual([20, CELLS[1], 1]);
    commit.mockRestore();
    await wait(SECOND);
    phone.up();
    await settle();
    expect((await phone.record()).cell).toBe(CELLS[1]);
  });

  test("a packet from a new cell reaches the record, although another write was under way", async () => {
    const { site, phone } = await ready();
    await wait(30 * SECOND);
    phone.down();
    phone.cell = CELLS[1];
    phone.up();
    await settle();
    expect([(await phone.record()).cell, site.took("FLUSH-LL").length]).toEqual([CELLS[1], 1]);
  });

  test("and once the store is back, with no further packet", async () => {
    const { site, phone } = await ready();
    const commit = vi.spyOn(site.store, "commit").mockRejectedValue(new StoreUnavailable("away"));
    phone.cell = CELLS[1];
    phone.up();
    await settle();
    commit.mockRestore();
    await wait(2 * SECOND);
    expect((await phone.record()).cell).toBe(CELLS[1]);
  });

  test("but not after the mobile's cell update from elsewhere", async () => {
    const { site, phone } = await ready();
    await wait(30 * SECOND);
    phone.down();
    phone.cell = CELLS[1];
    phone.up();
    phone.cell = CELLS[0];
    await phone.says("");
    await wait(2 * SECOND);
    phone.down();
    expect([(await phone.record()).cell, phone.frames[1].cell, site.took("FLUSH-LL")]).toEqual([
      CELLS[0],
      CELLS[0],
      [],
    ]);
  });

  test("after a routing area update, the first frame names the TLLI that the BSS had last (TS 48.018 6.1)", async () => {
    const { site, phone } = await ready();
    phone.down();
    const cell = "001-01-4660-87-1";
    site.give(0, { type: "BVC-RESET", bvci: 4, cause: "om-intervention", cell });
    site.flow({}, 4);
    const foreign = (Number.parseInt(phone.tlli, 16) - 0x4000_0000).toString(16);
    const says = (tlli, message) =>
      site.engine.command(phone.imsi, { name: "uplink", tlli, cell, message }, { wait: false });
    await says(foreign, { type: "ROUTING-AREA-UPDATE-REQUEST", updateType: "ra", oldRoutingArea: ROUTING_AREA });
    phone.tlli = (await phone.record()).newPtmsi;
    await says(phone.tlli, { type: "ROUTING-AREA-UPDATE-COMPLETE" });
    phone.down();
    expect(phone.frames[1]).toMatchObject({ tlli: phone.tlli, oldTlli: foreign });
  });

  test("READY lasts from the latest packet, at a write for each half of T3314", async () => {
    const { phone } = await ready();
    const { rev } = await phone.record();
    for (let second = 0; second < 100; second++) {
      await vi.advanceTimersByTimeAsync(SECOND);
      phone.up();
    }
    await wait(43 * SECOND);
    expect((await phone.record()).rev - rev).toBeLessThanOrEqual(6);
    expect((await phone.record()).ready).toBe(true);
    await wait(1500);
    expect(await phone.record()).toMatchObject({ ready: false, pdp: [{ uplinkPackets: 100 }] });
  });

  test.each([
    ["an idle time", () => wait(200 * SECOND)],
    ["a kill", (site) => site.kill().then(site.start)],
  ])("after %s, the first packets are not overtaken by those that need no commit", async (_, forget) => {
    const { site, ggsn, phone } = await ready();
    await forget(site);
    const commit = site.store.commit.bind(site.store);
    vi.spyOn(site.store, "commit").mockImplementation((...given) =>
      new Promise((resolve) => setTimeout(resolve, 3)).then(() => commit(...given)),
    );
    const marks = Array.from({ length: 20 }, (_, mark) => mark);
    for (const mark of marks) {
      phone.up(packet(40, mark));
      await vi.advanceTimersByTimeAsync(1);
    }
    await wait(SECOND);
    expect(ggsn.packets.map(({ packet: bytes }) => bytes.at(-1))).toEqual(marks);
    expect([site.gn.links()[0].counters.framesRepeated, site.mobiles.counters.framesWithoutContext]).toEqual([0, 0]);
  });

  test("a pending alert is answered by the first packet alone (TS 29.018 7.3.3)", async () => {
    const { site, phone } = await ready();
    await site.connect();
    site.deliver({ type: "ALERT-REQUEST", imsi: phone.imsi }, PEER);
    await settle();
    const { rev } = await phone.record();
    for (let count = 0; count < 5; count++) phone.up();
    await settle();
    expect([site.sentOf("MS-ACTIVITY-INDICATION").length, (await phone.record()).rev]).toEqual([1, rev + 1]);
  });
});

describe("the downlink waits", () => {
  test("for a paging in STANDBY, and then goes to the cell that answers", async () => {
    const { site, phone } = await ready();
    await wait(60 * SECOND);
    for (const mark of [1, 2, 3]) phone.down(packet(40, mark));
    await settle();
    expect([site.took("PAGING-PS").length, phone.frames]).toEqual([1, []]);
    phone.cell = CELLS[1];
    await phone.says("");
    expect([phone.marks(), phone.frames[0].cell]).toEqual([[1, 2, 3], CELLS[1]]);
  });

  test("but not for a mobile whose own packet has just ended STANDBY", async () => {
    const { site, phone } = await ready();
    await wait(60 * SECOND);
    phone.up();
    phone.down();
    await settle();
    expect([site.took("PAGING-PS"), phone.marks(), (await phone.record()).ready]).toEqual([[], [0], true]);
  });

  test("no longer than the paging, and not at all for an unreachable mobile", async () => {
    const { site, phone } = await ready();
    await wait(60 * SECOND);
    phone.down();
    await wait(20 * SECOND);
    expect([site.took("PAGING-PS").length, site.dropped("unreachable")]).toEqual([3, 1]);
    await site.engine.command(phone.imsi, { name: "update", mobile: { reachable: false } }, { wait: false });
    phone.down();
    await settle();
    expect([site.took("PAGING-PS"), site.dropped("unreachable"), site.metric("data_queued_bytes")]).toEqual([[], 2, 0]);
  });

  test.each([
    ["READY", 5, 0],
    ["STANDBY", 50, 1],
  ])("through SUSPEND, until a RESUME in %s", async (_, seconds, pagings) => {
    const { site, phone } = await ready();
    const named = { tlli: phone.tlli, routingArea: ROUTING_AREA };
    site.give(0, { type: "SUSPEND", ...named });
    await settle();
    phone.down(packet(1400, 1));
    await wait(seconds * SECOND);
    expect([phone.frames, site.took("PAGING-PS")]).toEqual([[], []]);
    site.give(0, { type: "RESUME", ...named, suspendReferenceNumber: 1 });
    await settle();
    expect(site.took("PAGING-PS")).toHaveLength(pagings);
    if (pagings) await phone.says("");
    expect(phone.marks()).toEqual([1]);
  });

  test("for its lifetime at most", async () => {
    const { site, phone } = await ready({ queue: { lifetime: "5s" } });
    site.give(0, { type: "SUSPEND", tlli: phone.tlli, routingArea: ROUTING_AREA });
    await settle();
    phone.down();
    await wait(4 * SECOND);
    phone.down();
    await wait(2 * SECOND);
    expect([site.dropped("expired"), site.metric("data_queued_bytes")]).toEqual([1, 296]);
  });

  test("and follows the mobile to a new cell in whole packets, whatever the old cell says later", async () => {
    const { site, phone } = await ready();
    site.flow(SLOW);
    for (const mark of [1, 2, 3]) phone.down(packet(1400, mark));
    await pass(600);
    expect([phone.frames.length, phone.marks()]).toEqual([2, []]);
    site.flow(SLOW, 3);
    phone.cell = CELLS[1];
    await phone.says("");
    site.give(2, { type: "RADIO-STATUS", tlli: phone.tlli, radioCause: "radio-contact-lost" });
    await wait(5 * SECOND);
    expect(phone.packets).toEqual([1, 2, 3].map((mark) => packet(1400, mark)));
    expect([
      site.took("FLUSH-LL").length,
      site.took("PAGING-PS"),
      phone.frames.slice(2).every(({ cell }) => cell === CELLS[1]),
    ]).toEqual([1, [], true]);
  });

  test.each([
    ["a frame in the new cell", 1, (phone) => phone.says("")],
    ["a frame in the old one", 0, (phone) => phone.up()],
    ["10 s", 0, () => wait(6 * SECOND)],
  ])("after an ordered reselection, for %s (TS 48.018 7.3)", async (_, index, then) => {
    const { site, phone } = await ready();
    site.give(2, { type: "RADIO-STATUS", tlli: phone.tlli, radioCause: "cell-reselection-ordered" });
    await wait(2 * SECOND);
    phone.down(packet(40, 1));
    await wait(3 * SECOND);
    expect(phone.frames).toEqual([]);
    phone.cell = CELLS[index];
    await then(phone);
    await settle();
    expect([phone.marks(), phone.frames[0].cell]).toEqual([[1], CELLS[index]]);
  });

  test("is paged for when its own cell loses it, and survives a reset of the cell", async () => {
    const { site, phone } = await ready();
    site.flow(SLOW);
    for (const mark of [1, 2]) phone.down(packet(1400, mark));
    site.give(2, { type: "RADIO-STATUS", tlli: phone.tlli, radioCause: "radio-contact-lost" });
    await wait(SECOND);
    expect([site.took("PAGING-PS").length, phone.frames.length]).toEqual([1, 1]);
    await phone.says("");
    site.give(0, { type: "BVC-RESET", bvci: 2, cause: "om-intervention", cell: CELLS[0] });
    await wait(SECOND);
    site.flow({});
    await wait(SECOND);
    expect(phone.marks()).toEqual([1, 2]);
  });
});

describe("limits", () => {
  test("a queue takes whole packets up to its octets, and full ones do not shut out a mobile that is served", async () => {
    const site = await startSite({ queue: { maxOctetsPerMobile: 10_000, maxOctets: 16_000 } });
    const [first, second, third] = [await site.phone(), await site.phone(), await site.phone()];
    for (const { tlli } of [first, second]) site.give(0, { type: "SUSPEND", tlli, routingArea: ROUTING_AREA });
    await settle();
    for (const phone of [first, second, third]) for (let mark = 0; mark < 10; mark++) phone.down(packet(1400, mark));
    expect([site.metric("data_queued_bytes"), site.dropped("queue-full")]).toEqual([8 * 1656, 12]);
    for (const { tlli } of [first, second])
      site.give(0, { type: "RESUME", tlli, routingArea: ROUTING_AREA, suspendReferenceNumber: 1 });
    await settle();
    expect([first.marks(), second.marks(), third.marks().length]).toEqual([[0, 1, 2, 3, 4, 5], [0, 1], 10]);
  });

  test("a deactivation frees what waits", async () => {
    const { site, phone } = await ready();
    site.flow({ bmaxDefaultMs: 0, rDefaultMs: 0 });
    phone.down();
    await phone.says("0a 46 24");
    site.flow({});
    expect([
      site.metric("data_queued_bytes"),
      site.dropped("released"),
      site.metric("pdp_contexts"),
      phone.frames,
    ]).toEqual([0, 1, 0, []]);
  });

  test("and leaves another context's packets, although the GGSN has said it twice", async () => {
    const { site, ggsn, phone } = await ready();
    await phone.activate({ first: "1a", nsapi: "06" });
    site.flow({ bmaxDefaultMs: 0, rDefaultMs: 0 });
    phone.down(packet(40, 6), 6);
    const deleted = { name: "ggsn-delete", teid: phone.teids[5].toString(16), cause: 36 };
    void site.engine.command(phone.imsi, deleted, { wait: false });
    ggsn.send({ type: "ERROR-INDICATION", teidData: 101, userAddress: "127.0.0.2" });
    await settle();
    site.flow({});
    expect(phone.marks()).toEqual([6]);
  });

  test("a packet that no N-PDU holds is dropped", async () => {
    const { site, phone } = await ready();
    for (const length of [1520, 1521]) phone.down(packet(length));
    expect([phone.packets.length, site.dropped("too-long")]).toEqual([1, 1]);
  });

  test("past maxMobiles, a quiet mobile gives way", async () => {
    const site = await startSite({ maxMobiles: 1 });
    const phones = [await site.phone(), await site.phone()];
    for (const phone of [...phones, ...phones]) {
      for (let tries = 0; tries < 3 && phone.packets.length === 0; tries++) {
        phone.down();
        await wait(SECOND);
      }
      expect([phone.marks(), site.metric("data_mobiles")]).toEqual([[0], 1]);
    }
  });

  test("an idle mobile leaves the table with its volumes stored, and comes back with its next packet", async () => {
    const { site, ggsn, phone } = await ready();
    phone.up();
    phone.down();
    await wait(200 * SECOND);
    expect([site.metric("data_mobiles"), site.metric("pdp_contexts")]).toEqual([0, 1]);
    phone.up();
    await settle();
    expect([ggsn.packets.length, (await phone.record()).pdp]).toMatchObject([
      2,
      [{ uplinkPackets: 2, downlinkPackets: 1 }],
    ]);
  });
});

describe("what is not the mobile's is dropped", () => {
  test("a repeated frame, another source, another NSAPI, and a sender other than the GGSN", async () => {
    const { site, ggsn, phone } = await ready();
    phone.raw(phone.up());
    phone.up(packet(40, 0, "198.18.0.3"));
    phone.up(packet(), 6);
    ggsn.send({ type: "G-PDU", teid: phone.teids[5], packet: packet() }, "127.0.0.9");
    await settle();
    expect([
      ggsn.packets.length,
      phone.frames,
      site.dropped("wrong-source", "uplink"),
      site.dropped("wrong-peer"),
    ]).toEqual([1, [], 1, 1]);
  });

  test.each([
    ["20010db800000001 ffffffffffffffff", true],
    ["fe80000000000000 0000000000000001", true],
    ["00".repeat(16), true],
    ["20010db800000002 0000000000000001", false],
    ["0000000000000000 0000ffffc6120002", false],
  ])("the IPv6 source %s passes: %s", (source, passes) => {
    const bytes = Buffer.concat([hex("6000000000003b40"), hex(source), Buffer.alloc(16)]);
    const address = { ipv4: "198.18.0.2", ipv6: "2001:db8:0:1::5" };
    const check = (type) => new SourceCheck({ type, ...address });
    expect(["ipv6", "ipv4v6", "ipv4"].map((type) => check(type).passes(bytes))).toEqual([passes, passes, false]);
    expect([check("ipv6").passes(packet()), check("ipv6").passes(bytes.subarray(0, 39))]).toEqual([false, false]);
  });
});

test("after each of several kills, data flows with no activation, the agreed N201-U and no N(U) that the mobile has just had", async () => {
  const { site, ggsn, phone } = await ready();
  phone.raw(encodeXid(3, hex("1605f0"), "ms", "command"));
  await settle();
  for (const first of ["down", "up", "down", "up"]) {
    for (let count = 0; count < 10; count++) phone.down(packet(1400));
    await settle();
    await site.kill();
    await site.start();
    phone[first]();
    await settle();
  }
  expect([phone.packets.length, phone.frames.length, ggsn.packets.length, ggsn.take()]).toEqual([42, 42, 2, []]);
  const numbers = phone.frames.map(({ nu }) => nu);
  expect(numbers.filter((nu, at) => numbers.slice(Math.max(0, at - 32), at).includes(nu))).toEqual([]);
  expect(site.metric("pdp_contexts")).toBe(1);
});

test("a stop stores the volumes", async () => {
  const { site, phone } = await ready();
  phone.up();
  await site.gn.settle();
  await site.kill();
  await site.start();
  expect((await phone.record()).pdp).toMatchObject([{ uplinkPackets: 1 }]);
});
