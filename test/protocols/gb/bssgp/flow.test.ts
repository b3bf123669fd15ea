import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { A, B, C, OTHER, on, startBssgp, TLLI } from "../../../support/bssgp.js";
import { bvcFlow, msFlow } from "../../../support/bssgp-data.js";

function cell(flow: string | undefined, bssgp = {}, features = "00") {
  const t = startBssgp({ bssgp });
  t.bss(1, [A, B, C], { open: false, features });
  if (flow) expect(t.ask(1, 2, flow)).toEqual([on(1, 2, "27 1e81 07")]);
  const frames = () => t.sent.filter(({ sdu }) => sdu[0] === 0);
  return { ...t, frames, times: () => frames().map(({ at }) => at) };
}

describe("8.2.3 flow control", () => {
  it("holds frames until the first FLOW-CONTROL-BVC, and sends what is left of their lifetime", () => {
    const t = cell(undefined);
    expect(t.down(1)).toBe(true);
    t.advance(4000);
    expect(t.take()).toEqual([]);
    expect(t.ask(1, 2, bvcFlow(1, 80))).toEqual([
      on(1, 2, "27 1e81 07"),
      on(1, 2, `00 ${TLLI} 000020 1682 0258 0e81 00`),
    ]);
  });

  it("drops a frame whose lifetime ends in the queue", () => {
    const t = cell(undefined);
    t.down(10);
    t.advance(10_000);
    t.give(1, 2, bvcFlow(1, 80));
    expect([t.times(), t.bssgp.counters.downlinkExpired]).toEqual([[], 1]);
  });

  it("passes a burst of Bmax, then R, in order", () => {
    const t = cell(bvcFlow(2, 80));
    for (const [index, octets] of [100, 100, 100, 50].entries()) t.down(octets, `c000000${index}`);
    t.advance(1000);
    expect(t.times()).toEqual([0, 0, 100, 150]);
  });

  it("gives no credit for idle time, and passes a frame above Bmax only into an empty bucket", () => {
    const t = cell(bvcFlow(1, 80));
    t.advance(5000);
    for (const octets of [100, 300, 100]) t.down(octets);
    t.advance(1000);
    expect(t.times()).toEqual([5000, 5100, 5400]);
  });

  it("sends nothing while Bmax is 0", () => {
    const t = cell(bvcFlow(0, 80));
    t.down(10);
    t.advance(1000);
    expect(t.times()).toEqual([]);
  });

  it("lets one mobile pass another whose bucket is full", () => {
    const t = cell(bvcFlow(100, 8000, 1, 80));
    for (const tlli of [TLLI, TLLI, OTHER]) t.down(100, tlli);
    t.advance(1000);
    const order = t.frames().map(({ sdu, at }) => `${sdu.toString("hex", 1, 5)} ${at}`);
    expect(order).toEqual([`${TLLI} 0`, `${OTHER} 0`, `${TLLI} 100`]);
  });

  it("keeps a mobile's bucket through a change of TLLI", () => {
    const t = cell(bvcFlow(100, 8000, 1, 80));
    t.down(100);
    t.bssgp.downlink({ tlli: OTHER, oldTlli: TLLI, cell: A[0], llc: Buffer.alloc(100) });
    t.advance(1000);
    expect(t.times()).toEqual([0, 100]);
  });

  it("obeys FLOW-CONTROL-MS for Th", () => {
    const t = cell(bvcFlow(100, 8000), { Th: "5s" });
    expect(t.ask(1, 2, msFlow(TLLI, 0, 0))).toEqual([on(1, 2, `29 1f84 ${TLLI} 1e81 09`)]);
    t.down(10);
    t.advance(4999);
    expect(t.times()).toEqual([]);
    t.advance(1100);
    expect(t.times()).toHaveLength(1);
  });

  it.each([
    ["02", 150],
    ["00", 0],
  ])("with features %s, a Bucket Full Ratio of 150 delays a frame by %d ms", (features, delay) => {
    const bvc = cell(`${bvcFlow(1, 80)} 3c81 96`, {}, features);
    const ms = cell(`${bvcFlow(100, 80)} 3c81 00`, {}, features);
    ms.give(1, 2, `${msFlow(TLLI, 1, 80)} 3c81 96`);
    for (const t of [bvc, ms]) {
      t.down(100);
      t.advance(1000);
      expect(t.times()).toEqual([delay]);
    }
  });

  it("takes what LLC-DISCARDED reports out of both buckets", () => {
    const t = cell(bvcFlow(1, 0, 1, 0));
    t.down(100);
    t.down(100);
    t.advance(500);
    t.give(1, 0, `2c 1f84 ${TLLI} 0f81 01 0482 0002 2583 000064`);
    t.advance(100);
    expect(t.times()).toEqual([0, 510]);
  });

  it("never exceeds Bmax + R·t over any stretch, and loses nothing", () => {
    const arrival = fc.tuple(fc.nat(60), fc.integer({ min: 1, max: 200 }), fc.nat(3));
    const property = fc.property(fc.array(arrival, { maxLength: 30 }), (arrivals) => {
      const t = cell(bvcFlow(3, 160, 2, 80));
      for (const [pause, octets, mobile] of arrivals) {
        t.advance(pause);
        t.down(octets, `c000000${mobile}`);
      }
      t.advance(9000);
      const all = t
        .frames()
        .map(({ sdu, at }) => ({ at, mobile: sdu[4], octets: sdu.length - (sdu.readUInt8(13) & 0x80 ? 14 : 15) }));
      expect(all).toHaveLength(arrivals.length);
      for (const mobile of [undefined, 0, 1, 2, 3]) {
        const frames = all.filter((frame) => mobile === undefined || frame.mobile === mobile);
        const [size, rate] = mobile === undefined ? [300, 2] : [200, 1];
        for (const [index, first] of frames.entries()) {
          let sum = 0;
          for (const { at, octets } of frames.slice(index)) {
            sum += octets;
            expect(sum).toBeLessThanOrEqual(size + rate * (at - first.at));
          }
        }
      }
    });
    fc.assert(property, { seed: 48018, numRuns: 40 });
  });
});

describe("limits", () => {
  it("bounds the queue of a mobile, of a cell and of the node, and frees it on a block", () => {
    const t = cell(undefined, { maxQueuedPerCell: 40, maxQueued: 45 });
    const taken = (tlli: string, to: string) => Array.from({ length: 50 }).filter(() => t.down(1, tlli, to)).length;
    expect([taken(TLLI, A[0]), taken(OTHER, A[0]), taken(TLLI, B[0])]).toEqual([32, 8, 5]);
    t.give(1, 0, "20 0482 0002 0781 08");
    expect([taken(OTHER, B[0]), t.bssgp.counters.downlinkDiscarded]).toEqual([32, 40]);
  });

  it("bounds the buckets, keeps half from FLOW-CONTROL-MS, and forgets those that are empty", () => {
    const t = cell(bvcFlow(100, 8000), { maxBuckets: 4 });
    for (let index = 0; index < 9; index++) t.give(1, 2, msFlow(`d000000${index}`, 1, 1));
    const three = () => [1, 2, 3].map((index) => t.down(1, `e000000${index}`));
    expect(three()).toEqual([true, true, false]);
    t.advance(31_000);
    expect(three()).toEqual([true, true, true]);
  });
});

describe("8.1 FLUSH-LL", () => {
  it("names the new BVC only within the routing area, and moves waiting frames", () => {
    const t = cell(undefined);
    t.ask(1, 4, bvcFlow(1, 80));
    t.down(1);
    t.bssgp.flush(TLLI, A[0], B[0]);
    expect(t.take()).toEqual([on(1, 0, `2a 1f84 ${TLLI} 0482 0002 0482 0003`)]);
    t.bssgp.flush(TLLI, B[0], C[0]);
    expect(t.take()).toEqual([on(1, 0, `2a 1f84 ${TLLI} 0482 0003`), on(1, 4, `00 ${TLLI} 000020 1682 03e8 0e81 00`)]);
  });

  it("moves the transferred octets from the old bucket to the new", () => {
    const t = cell(bvcFlow(1, 0));
    t.ask(1, 3, bvcFlow(1, 80));
    t.down(100);
    t.bssgp.flush(TLLI, A[0], B[0]);
    t.give(1, 0, `2b 1f84 ${TLLI} 0c81 01 0482 0003 2583 000064`);
    t.down(100, OTHER);
    t.down(100, TLLI, B[0]);
    t.advance(1000);
    expect(t.frames().map(({ bvci, at }) => `${bvci} ${at}`)).toEqual(["2 0", "2 0", "3 100"]);
  });
});
