import { describe, expect, it } from "vitest";
import { A, B, hex, IMSI, IMSI_IE, inError, OTHER, on, startBssgp, TLLI, uplink } from "../../../support/bssgp.js";
import { ABQP, bvcFlow, dataCells, pfcFlow, source } from "../../../support/bssgp-data.js";

const OPEN = bvcFlow(0xffff, 0xffff);

describe("8.4.1 features", () => {
  it("announces PFC, PFC Flow Control and the Gigabit Interface only when it carries data", () => {
    const answers = [false, true].map((carriesData) => {
      const t = startBssgp({}, {}, carriesData);
      t.bssgp.availability(1, true);
      return t.ask(1, 0, "22 0482 0000 0781 08 3b81 ff 6981 ff");
    });
    expect(answers).toEqual([
      [on(1, 0, "22 0482 0000 0781 03 3b81 12"), on(1, 0, "23 0482 0000 3b81 12")],
      [on(1, 0, "22 0482 0000 0781 03 3b81 33 6981 02"), on(1, 0, "23 0482 0000 3b81 33 6981 02")],
    ]);
  });

  it.each([
    ["ff 6981 ff", ["PFC", "CBL", "RIM", "PFC-FC", "GIGABIT"], true],
    ["01 6981 01", ["PFC"], true],
    ["02", ["CBL"], false],
  ])("with the bitmaps %s agrees on %s", (features, names, hasPfc) => {
    const { bssgp } = dataCells({ features });
    expect([bssgp.cells()[0]?.features, bssgp.hasPfc(A[0])]).toEqual([names, hasPfc]);
  });

  it("refuses the PDUs of a feature that either end lacks", () => {
    const plain = startBssgp();
    plain.bss(1, [A], { features: "21" });
    for (const t of [plain, dataCells({ features: "00" })]) {
      for (const pdu of [`50 1f84 ${TLLI} 2881 08`, pfcFlow(TLLI, [])]) {
        expect(t.ask(1, 2, pdu)).toEqual([on(1, 2, `41 0781 28 ${inError(pdu)}`)]);
      }
    }
  });
});

describe("6.1 user data", () => {
  it.each([
    ["21", 8, "2881 08 0081 00"],
    ["21", undefined, "2881 00 0081 00"],
    ["00", 8, "0080"],
  ])("with features %s and PFI %s, sends frame after frame with %s", (features, pfi, rest) => {
    const t = dataCells({ features });
    t.ask(1, 2, OPEN);
    t.offer(source([2, 128], pfi));
    const heading = `00 ${TLLI} 000031 1682 03e8 ${IMSI_IE} ${rest}`;
    expect(t.sent.map(({ selector }) => selector)).toEqual([0xc0000001, 0xc0000001]);
    expect(t.take()).toEqual([on(1, 2, `${heading} 0e82 0000`), on(1, 2, `${heading} 0e0080 ${"00".repeat(128)}`)]);
  });

  it.each([
    [{ tlli: OTHER }, `00 ${OTHER}`],
    [{ oldTlli: OTHER }, `1f84 ${OTHER}`],
    [{ drx: "0a04" }, "0a82 0a04"],
    [{ imsi: "001010000000001" }, "0d88 0910100000000010"],
    [{ radioAccessCapability: "1333422a00" }, "1385 1333422a00"],
    [{ qosProfile: "010232" }, `${TLLI} 010232`],
    [{ pfi: 9 }, "2881 09"],
  ])("follows a change to %j from one frame to the next", (change, octets) => {
    const t = dataCells();
    t.ask(1, 2, OPEN);
    const plain = source([1, 1], 8);
    t.offer({ ...plain, take: () => ({ ...plain.take(), ...(plain.frames.length === 0 ? change : {}) }) });
    expect(t.take().map((pdu) => pdu.includes(hex(octets)))).toEqual([false, true]);
  });

  it("drops a frame that has no coding, with an alarm, and goes on", () => {
    const t = dataCells();
    t.ask(1, 2, OPEN);
    t.offer(source([0x8000, 1], 8));
    t.offer(source([1], 128));
    expect([t.frames().length, t.alarms]).toEqual([1, ["gb-bssgp-not-encoded", "gb-bssgp-not-encoded"]]);
  });

  it("marks a signalling frame with PFI 1, unless it is given another", () => {
    const t = dataCells();
    t.ask(1, 2, OPEN);
    t.down(1);
    t.bssgp.downlink({ tlli: TLLI, cell: A[0], pfi: 2, llc: Buffer.alloc(1) });
    expect(t.frames().map(({ pfi }) => pfi)).toEqual([1, 2]);
  });

  it("takes a source once however often it is offered, and nothing of it once it is retracted", () => {
    const t = dataCells();
    t.ask(1, 2, bvcFlow(1, 80));
    const data = t.offer(t.offer(source([100, 100, 100])));
    t.advance(150);
    t.bssgp.retract(A[0], data);
    t.advance(1000);
    t.offer(data, B[0]);
    t.give(1, 3, OPEN);
    expect(t.frames().map(({ bvci, at }) => `${bvci} ${at}`)).toEqual(["2 0", "2 100", "3 1150"]);
    expect([data.dismissals, t.timers.size]).toEqual([0, 1]);
  });

  it("lets a source send, offer and retract from inside take", () => {
    const t = dataCells();
    t.ask(1, 2, OPEN);
    const first = source([10, 11], 8);
    const meddler = {
      ...first,
      take() {
        t.down(5);
        t.bssgp.retract(A[0], meddler);
        t.offer(source([20], 9));
        return first.take();
      },
    };
    t.offer(meddler);
    expect(t.frames().map(({ octets }) => octets)).toEqual([10, 5, 20]);
  });

  it("refuses an unknown cell, a mobile's seventeenth source, and a mobile past maxBuckets", () => {
    const { bssgp } = dataCells({ bssgp: { maxBuckets: 2 } });
    expect([bssgp.offer("001-01-9-9-9", source([1])), bssgp.whereIs("001-01-9-9-9")]).toEqual([false, undefined]);
    expect(bssgp.whereIs(A[0])).toBe("here");
    expect(Array.from({ length: 17 }, () => bssgp.offer(A[0], source([1]))).indexOf(false)).toBe(16);
    expect([OTHER, "c0000003"].map((tlli) => bssgp.offer(A[0], source([1], 8, { tlli })))).toEqual([true, false]);
  });
});

describe("letting go of a source", () => {
  type Rig = ReturnType<typeof dataCells>;

  it.each<[string, (t: Rig) => void, string | undefined]>([
    ["a block", (t) => t.give(1, 0, "20 0482 0002 0781 08"), undefined],
    ["a reset of the cell", (t) => t.give(1, 0, `22 0482 0002 0781 08 0888 ${A[1]}`), "here"],
    ["our reset of the cell", (t) => t.give(1, 2, uplink(B[1])), undefined],
    ["a reset of the signalling BVC", (t) => t.give(1, 0, "22 0482 0000 0781 08"), undefined],
    ["the loss of the NSE", (t) => t.bssgp.availability(1, false), undefined],
    ["the removal of the NSE", (t) => t.bssgp.removed(1), undefined],
  ])("tells it of %s once that is complete", (_what, happen, where) => {
    const t = dataCells();
    const seen: unknown[] = [];
    t.offer({ ...source([1]), dismissed: () => void seen.push(t.bssgp.whereIs(A[0])) });
    happen(t);
    expect(seen).toEqual([where]);
  });

  it.each([`1f84 ${TLLI}`, `2084 ${TLLI}`, IMSI_IE])("7.3: RADIO-STATUS for %s stops only that cell", (name) => {
    const t = dataCells();
    for (const bvci of [2, 3]) t.ask(1, bvci, bvcFlow(1, 80));
    const sources = [A, B].map(([cell]) => t.offer(source([100, 100], 8), cell));
    for (const [cell] of [A, B]) t.bssgp.downlink({ tlli: TLLI, imsi: IMSI, cell, llc: Buffer.alloc(50) });
    t.offer(source([70], 8, { tlli: OTHER }));
    t.take();
    t.give(1, 2, `0a ${name} 1981 00`);
    t.advance(1000);
    expect(t.frames().map(({ bvci, octets }) => `${bvci} ${octets}`)).toEqual(["3 50", "2 70", "3 100"]);
    expect(sources.map(({ dismissals }) => dismissals)).toEqual([1, 0]);
    expect(t.told).toEqual([["lost", expect.anything(), A[0]]]);
  });
});

it.each([
  ["0e83 010203", "010203"],
  ["2881 08 0081 00 0e0003 010203", "010203"],
  ["0e82 0102 2881 08", "0102"],
  ["2681 00 0e81 01", "01"],
  ["0e80", undefined],
  ["0e84 010203", undefined],
])("6.2: reads the UL-UNITDATA that ends in %s", (rest, frame) => {
  const t = dataCells();
  t.give(1, 2, uplink(A[1], rest));
  expect(t.told).toEqual(frame ? [["uplink", TLLI, A[0], frame]] : []);
});

it.each([
  ["01", `2881 08 3a8b ${ABQP}`],
  ["00", ""],
])("7.1: with features %s, PAGING-PS names the flow as '%s'", (features, flow) => {
  const t = dataCells({ features });
  t.bssgp.page({ domain: "ps", imsi: IMSI, pfi: 8, abqp: ABQP }, { cell: A[0] });
  expect(t.take()).toEqual([on(1, 2, `06 ${IMSI_IE} 0482 0002 ${flow} 1883 000028`)]);
});
