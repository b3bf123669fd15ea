import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { A, B, inError, OTHER, on, TLLI } from "../../../support/bssgp.js";
import { bvcFlow, dataCells, msFlow, pfcFlow, source } from "../../../support/bssgp-data.js";

const many = (count: number, octets: number) => Array<number>(count).fill(octets);

function cell(flow = bvcFlow(0xffff, 0xffff), options: Parameters<typeof dataCells>[0] = {}) {
  const t = dataCells(options);
  t.ask(1, 2, flow);
  const octets = (whose: (frame: { tlli: string; pfi?: number }) => boolean) =>
    t.frames().reduce((sum, frame) => sum + (whose(frame) ? frame.octets : 0), 0);
  return { ...t, octets };
}

describe("8.2.3.1 flow control for each PFC", () => {
  it("keeps two flows of one mobile each within 5% of its leak rate", () => {
    const t = cell(bvcFlow(200, 4000, 100, 2000));
    const report = pfcFlow(TLLI, [
      [8, 15, 320],
      [9, 15, 1280],
    ]);
    expect(t.ask(1, 2, report)).toEqual([on(1, 2, `2e 1f84 ${TLLI} 1e81 0b`)]);
    t.offer(source(many(500, 503), 8));
    t.offer(source(many(500, 1403), 9));
    t.advance(20_000);
    for (const [pfi, bitsPerSecond] of [
      [8, 32_000],
      [9, 128_000],
    ] as const) {
      const rate = (t.octets((frame) => frame.pfi === pfi) * 8) / 20;
      expect(Math.abs(rate / bitsPerSecond - 1)).toBeLessThan(0.05);
    }
  });

  it("lets other flows and signalling pass a flow whose bucket is shut, and data pass a shut SMS flow", () => {
    const t = cell();
    t.give(
      1,
      2,
      pfcFlow(TLLI, [
        [8, 0, 0],
        [2, 0, 0],
      ]),
    );
    t.offer(source([1], 8));
    t.bssgp.downlink({ tlli: TLLI, cell: A[0], pfi: 2, llc: Buffer.alloc(1) });
    t.offer(source([1], 9));
    t.down(1);
    expect(t.frames().map(({ pfi }) => pfi)).toEqual([9, 1]);
  });

  it.each<[string, (t: ReturnType<typeof cell>) => void]>([
    ["a FLOW-CONTROL-MS", (t) => t.give(1, 2, msFlow(TLLI, 10, 10))],
    ["Tf", (t) => t.advance(1000)],
    ["a change of cell", (t) => t.bssgp.flush(TLLI, A[0], B[0])],
    ["the deletion of the PFC", (t) => t.bssgp.deleteFlow(TLLI, A[0], 8)],
  ])("ends with %s, and not with a report that leaves the PFC out", (_what, end) => {
    const t = cell(undefined, { bssgp: { Tf: "5s" } });
    t.give(1, 2, pfcFlow(TLLI, [[8, 0, 0]]));
    t.offer(source([1], 8));
    t.advance(4000);
    t.give(1, 2, pfcFlow(TLLI, [[9, 1, 1]]));
    t.advance(900);
    expect(t.frames()).toEqual([]);
    end(t);
    t.advance(100);
    expect(t.frames()).toHaveLength(1);
  });

  it.each([
    ["1282 0002 0382 00a0", [0, 0, 50]],
    ["1282 0002", [0, 0, 100]],
    ["0382 00a0", [0, 50, 100]],
  ])("takes the mobile's own values %s from a FLOW-CONTROL-PFC with no PFCs", (own, times) => {
    const t = cell(bvcFlow(100, 8000, 1, 80));
    t.give(1, 2, pfcFlow(TLLI, [], own));
    t.offer(source(many(3, 100), 8));
    t.advance(1000);
    expect(t.times()).toEqual(times);
  });

  it("keeps a PFC's bucket through a change of TLLI", () => {
    const t = cell();
    t.give(1, 2, pfcFlow(TLLI, [[8, 1, 80]]));
    t.offer(source([100], 8));
    t.offer(source([100], 8, { tlli: OTHER, oldTlli: TLLI }));
    t.advance(1000);
    expect(t.times()).toEqual([0, 100]);
  });

  it.each(["5281 0c", "5285 01 08 0001 00"])("11.3.68: refuses the parameters %s", (parameters) => {
    const pdu = `2d 1f84 ${TLLI} 1e81 0b ${parameters}`;
    expect(cell().ask(1, 2, pdu)).toEqual([on(1, 2, `41 0781 21 ${inError(pdu)}`)]);
  });

  it("acknowledges what it has no room for, and leaves buckets for real mobiles", () => {
    const t = cell(undefined, { bssgp: { maxBuckets: 4 } });
    for (let index = 0; index < 9; index++)
      expect(t.ask(1, 2, pfcFlow(`d000000${index}`, [[8, 1, 1]]))).toHaveLength(1);
    expect([t.alarms.length, t.down(1), t.down(1, OTHER)]).toEqual([7, true, true]);
    t.advance(31_000);
    t.give(
      1,
      2,
      pfcFlow(TLLI, [
        [8, 1, 1],
        [9, 1, 1],
      ]),
    );
    expect(t.alarms).toHaveLength(7);
  });
});

describe("8.2.3.2 corrections", () => {
  it.each([
    [
      "the PFC",
      pfcFlow(TLLI, [
        [9, 1, 80, 0],
        [8, 1, 80, 150],
      ]),
    ],
    ["the mobile", pfcFlow(TLLI, [[8, 1, 80, 0]], "1282 0001 0382 0050 3c81 96")],
  ])("sets the bucket of %s from its Bucket Full Ratio", (_whose, report) => {
    const t = cell(undefined, { features: "23" });
    t.give(1, 2, report);
    t.offer(source([100], 8));
    t.advance(1000);
    expect(t.times()).toEqual([150]);
  });

  it.each([
    ["2881 08", 2],
    ["2881 09", 1],
    ["", 1],
  ])("takes an LLC-DISCARDED with '%s' out of that PFC's bucket, and always out of the two above", (pfi, sent) => {
    const t = cell(bvcFlow(1, 0, 1, 0));
    t.give(1, 2, pfcFlow(TLLI, [[8, 1, 0]]));
    t.offer(source(many(3, 100), 8));
    t.give(1, 0, `2c 1f84 ${TLLI} 0f81 01 0482 0002 2583 000064 ${pfi}`);
    t.advance(100);
    expect(t.frames()).toHaveLength(sent);
  });

  it("takes what a FLUSH-LL-ACK reports as deleted out of the mobile's bucket and the BVC's", () => {
    const t = cell(bvcFlow(1, 0, 1, 0));
    t.offer(source([100], 8));
    t.bssgp.flush(TLLI, A[0], B[0]);
    t.give(1, 0, `2b 1f84 ${TLLI} 0c81 00 2583 000064`);
    t.offer(source(many(2, 100), 8));
    expect(t.frames()).toHaveLength(2);
  });
});

describe("11.3.102 granularity", () => {
  it.each([
    ["FLOW-CONTROL-BVC", bvcFlow(1, 80)],
    ["its defaults for a mobile", bvcFlow(0xffff, 0xffff, 1, 80)],
    ["FLOW-CONTROL-MS", msFlow(TLLI, 1, 80)],
    ["FLOW-CONTROL-PFC", pfcFlow(TLLI, [[8, 1, 80]])],
    ["its values for the mobile", pfcFlow(TLLI, [], "1282 0001 0382 0050")],
  ])("scales %s, only with the Gigabit Interface", (_what, report) => {
    const times = ["21 6981 02", "21"].map((features) => {
      const t = cell(undefined, { features });
      t.give(1, 2, `${report} 7e81 01`);
      t.offer(source(many(3, 500), 8));
      t.advance(2000);
      return t.times();
    });
    expect(times).toEqual([
      [0, 0, 50],
      [0, 500, 1000],
    ]);
  });
});

it("sets no timer beyond what the system can hold, for a vast bucket that hardly leaks", () => {
  const t = cell(`${bvcFlow(0xffff, 1)} 3c81 ff`, { features: "23" });
  t.offer(source([100], 8));
  expect(Math.max(...[...t.timers].map(({ at }) => at))).toBeLessThanOrEqual(60_000);
});

describe("sharing", () => {
  it.each([
    ["the BVC's", bvcFlow(20, 8000)],
    ["the mobile's", bvcFlow(0xffff, 0xffff, 20, 8000)],
  ])("sends signalling ahead of the data that waits for %s bucket", (_whose, flow) => {
    const t = cell(flow);
    t.offer(source(many(50, 1000), 8));
    t.down(1000);
    t.down(10);
    t.advance(100);
    expect(
      t
        .frames()
        .map(({ pfi }) => pfi)
        .slice(0, 5),
    ).toEqual([8, 8, 1, 1, 8]);
  });

  it("gives mobiles equal octets of the BVC, and flows of their mobile, whatever their frames", () => {
    const t = cell(bvcFlow(20, 8000));
    t.offer(source(many(2000, 100), 8));
    t.offer(source(many(2000, 1500), 9));
    t.offer(source(many(2000, 700), 8, { tlli: OTHER }));
    t.advance(4000);
    const shares = [8, 9].map((pfi) => t.octets((frame) => frame.tlli === TLLI && frame.pfi === pfi));
    shares.push(t.octets(({ tlli }) => tlli === OTHER) / 2);
    for (const share of shares) expect(Math.abs(share / 100_000 - 1)).toBeLessThan(0.03);
  });

  it("gives no more than its share to a flow that offers one frame at a time, or that comes late", () => {
    const t = cell(bvcFlow(1, 800));
    t.offer(source(many(2000, 100), 8));
    t.advance(1000);
    t.take();
    const drip = source([], 9);
    for (let turn = 0; turn < 1000; turn++) {
      if (drip.frames.length === 0) drip.frames.push(100);
      t.offer(drip);
      t.advance(1);
    }
    expect(Math.abs(t.octets(({ pfi }) => pfi === 9) - 5000)).toBeLessThanOrEqual(200);
  });

  it.each([
    ["BVC", bvcFlow(15, 0xffff)],
    ["mobile", `${bvcFlow(0xffff, 0xffff, 1, 10_000)} 7e81 01`],
    ["PFC", pfcFlow(TLLI, [[8, 6, 30_000]])],
  ])("loses nothing of R to whole milliseconds when the %s's bucket holds one frame", (whose, report) => {
    const t = cell(undefined, { features: "21 6981 02" });
    t.give(1, 2, report);
    const [octets, rate] = { BVC: [1500, 6_553_500], mobile: [1000, 10_000_000] }[whose] ?? [600, 3_000_000];
    t.offer(source(many(2000, octets), 8));
    t.advance(500);
    expect((t.octets(() => true) * 16) / rate).toBeCloseTo(1, 1.5);
  });
});

/** Figure 8.2 as it is drawn, in octets and milliseconds. */
function figure82(Bmax: number, R: number) {
  let B = 0;
  let Tp = 0;
  const predicted = (L: number, Tc: number) => B + L - (Tc - Tp) * R;
  return {
    /** `margin` is for rounding. */
    passes: (L: number, Tc: number, margin: number) =>
      predicted(L, Tc) < L + margin || predicted(L, Tc) <= Bmax + margin,
    pass(L: number, Tc: number) {
      B = Math.max(L, predicted(L, Tc));
      Tp = Tc;
    },
  };
}

it("8.2.3.2: sends only what figure 8.2 passes at all three levels, all of it, and in time", () => {
  const limits = fc.tuple(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 80, max: 40_000 }));
  const each = (count: number) => fc.array(limits, { minLength: count, maxLength: count });
  /** A pause, a length, the mobile, and the PFI: signalling, two flows with a bucket, and one without. */
  const arrival = fc.tuple(fc.nat(20), fc.integer({ min: 1, max: 1500 }), fc.nat(1), fc.constantFrom(1, 8, 9, 10));
  const tllis = [TLLI, OTHER];
  const property = fc.property(each(7), fc.array(arrival, { maxLength: 32, size: "max" }), (given, arrivals) => {
    const t = cell(bvcFlow(...given[0]), { bssgp: { Th: "10m", Tf: "10m", pduLifetime: "10m" } });
    const models = new Map([["bvc", given[0]]]);
    for (const [index, tlli] of tllis.entries()) {
      const [own, first, second] = given.slice(1 + 3 * index);
      t.give(1, 2, msFlow(tlli, ...own));
      t.give(
        1,
        2,
        pfcFlow(tlli, [
          [8, ...first],
          [9, ...second],
        ]),
      );
      models.set(tlli, own).set(`${tlli} 8`, first).set(`${tlli} 9`, second);
    }
    const sources = new Map<string, ReturnType<typeof source>>();
    const waiting: { flow: string; octets: number; since: number }[] = [];
    let now = 0;
    for (const [pause, octets, mobile, pfi] of arrivals) {
      const tlli = tllis[mobile];
      const flow = `${tlli} ${pfi}`;
      t.advance(pause);
      now += pause;
      waiting.push({ flow, octets, since: now });
      const data = sources.get(flow) ?? source([], pfi, { tlli });
      sources.set(flow, data);
      if (pfi === 1) t.down(octets, tlli);
      else if (data.frames.push(octets)) t.offer(data);
    }
    t.advance(150_000);

    const buckets = new Map([...models].map(([name, [size, rate]]) => [name, figure82(100 * size, rate / 80)]));
    const above = (flow: string) => [flow, flow.slice(0, 8), "bvc"].flatMap((name) => buckets.get(name) ?? []);
    let last = 0;
    for (const { tlli, pfi, octets, at } of t.frames()) {
      const flow = `${tlli} ${pfi}`;
      // Two milliseconds before, with the link idle, something that now waits must have been held by a bucket.
      const due = waiting.filter(({ since }) => since <= at);
      const heads = due.filter((one) => due.find((other) => other.flow === one.flow) === one);
      const idle = at - 2 > last && heads.every(({ since }) => since < at - 2);
      if (idle) expect(heads.some((one) => !above(one.flow).every((b) => b.passes(one.octets, at - 2, 0)))).toBe(true);
      expect(
        waiting.splice(
          waiting.findIndex((one) => one.flow === flow),
          1,
        )[0]?.octets,
      ).toBe(octets);
      for (const bucket of above(flow)) {
        expect(bucket.passes(octets, at, 1e-6)).toBe(true);
        bucket.pass(octets, at);
      }
      last = at;
    }
    expect(waiting).toEqual([]);
  });
  fc.assert(property, { seed: 48018, numRuns: 150 });
});
