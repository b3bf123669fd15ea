import { beforeAll, expect, it } from "vitest";
import { PDUS } from "../../src/protocols/gb/bssgp/pdus.js";
import { A, B, C, IMSI, OTHER, startBssgp, TLLI, uplink, word } from "../support/bssgp.js";
import { ABQP, bvcFlow, dataCells, LESS, pfcFlow, source } from "../support/bssgp-data.js";
import { dissect, type Fields, overUdp } from "../support/tshark.js";

/** GSM E, power class 4, A5/1 and multislot class 12 (TS 24.008 10.5.5.12a). */
const CAPABILITY = "13f3032a8200";
/** An LLC UI frame on SAPI 1, with a GMM Identity Request for the IMEI. */
const LLC = Buffer.from("41c001081502de8e9a", "hex");
const FIELDS = [
  ...["pdu_type", "bvci", "cause", "delay_val", "tag", "suspend_ref_no", "ra_cap_upd_cause", "trace_ref"],
  ...["cbl", "rim", "pfc", "lcs", "mbms", "t_bit", "a_bit"],
]
  .map((name) => `bssgp.${name}`)
  .concat("e212.imsi", "gsm_a.rr.tlli", "gsm_a.gm.gmm.rac", "_ws.expert.message", "_ws.malformed", "frame.protocols");

let frames: Fields[];
const of = (type: keyof typeof PDUS) =>
  frames.filter((frame) => Number(frame["bssgp.pdu_type"]?.[0]) === PDUS[type].code);
const numbers = (type: keyof typeof PDUS, field: string) => of(type).map((frame) => frame[field]?.map(Number));

const isFaulted = (frame: Fields) => frame["_ws.expert.message"]?.length || frame["_ws.malformed"]?.length;

function dissectSent(sent: { bvci: number; sdu: Buffer }[], fields: string[]) {
  const packets = sent.map(({ bvci, sdu }) =>
    overUdp(Buffer.concat([Buffer.from(`0000${word(bvci)}`, "hex"), sdu]), 23000),
  );
  return dissect(packets, fields, ["-d", "udp.port==23000,gprs-ns"]);
}

beforeAll(async () => {
  const profile = { imsi: IMSI, drx: "0a04", radioAccessCapability: CAPABILITY };
  const t = startBssgp(
    { nullRoutingAreas: ["001-01-1-255"] },
    { profile: async (tlli) => (tlli === TLLI ? profile : undefined) },
  );
  t.bss(2, [C], { features: "10" });
  t.bssgp.availability(1, true);
  t.give(1, 0, "22 0482 0000 0781 08 3b81 12");
  t.give(1, 0, `22 0482 0002 0781 08 0888 ${A[1]}`);
  t.give(1, 0, `22 0482 0003 0781 08 0888 ${B[1]}`);
  t.give(1, 2, "26 1e81 07 0582 ffff 0382 ffff 0182 ffff 1c82 ffff 3c81 00");
  t.give(1, 2, `28 1f84 ${TLLI} 1e81 09 1282 ffff 0382 ffff 3c81 00`);
  t.bssgp.downlink({ tlli: TLLI, cell: A[0], llc: LLC });
  t.bssgp.downlink({ tlli: TLLI, oldTlli: OTHER, cell: A[0], llc: LLC, ...profile });
  t.bssgp.sendCapability(TLLI, A[0], CAPABILITY);
  const given = { tlli: TLLI, tmsi: "1a2b3c4d", emlppPriority: 3, globalCnId: "001-01-5", ptmsi: OTHER };
  const areas = [{ cell: A[0] }, { routingArea: "001-01-1-1" }, { locationAreas: ["001-01-1"] }, { locationAreas: [] }];
  for (const area of areas) {
    for (const domain of ["cs", "ps"] as const)
      t.bssgp.page({ domain, imsi: IMSI, channelNeeded: "sdcch", ...given }, area);
  }
  for (const tlli of [TLLI, OTHER]) {
    t.give(1, 0, `0b 1f84 ${tlli} 1b86 00f110000101`);
    t.give(1, 0, `0e 1f84 ${tlli} 1b86 00f110000101 1d81 01`);
    t.give(1, 2, `08 1f84 ${tlli} 1e81 05`);
  }
  await new Promise(setImmediate);
  t.bssgp.flush(TLLI, A[0], B[0]);
  t.bssgp.flush(TLLI, B[0], C[0]);
  // No Transaction Id: tshark reads its value rightly, and then calls the same two octets extraneous.
  t.bssgp.invokeTrace(A[0], { traceType: 1, traceReference: 0x1234, imsi: IMSI });
  // A single NACC report, asked of cell C.
  t.give(1, 0, `71 5489 00${C[1]} 5489 00${A[1]} 5796 4b8101 4c8400000001 4f8102 4d88 ${C[1]}`);
  t.give(1, 0, "20 0482 0003 0781 08");
  t.give(1, 3, "08 1f84 c0000001 1e81 05");
  t.give(1, 0, "24 0482 0003");
  t.give(1, 0, "24 0482 0009");
  t.give(1, 2, `50 1f84 ${TLLI} 2881 08`);
  t.give(1, 3, uplink(A[1]));
  frames = await dissectSent(t.sent, FIELDS);
});

it("tshark reads every kind of PDU that the procedures send, and has no complaint", () => {
  const ours = Object.values(PDUS).filter(({ direction, feature }) => direction !== "to-sgsn" && !feature);
  const seen = new Set(frames.map((frame) => Number(frame["bssgp.pdu_type"]?.[0])));
  expect(seen).toEqual(new Set([...ours.map(({ code }) => code), 0x71]));
  expect(frames.filter(isFaulted)).toEqual([]);
});

it("tshark finds CBL and RIM announced, and nothing else that it is asked about", () => {
  for (const type of ["BVC-RESET", "BVC-RESET-ACK"] as const) {
    const bits = ["cbl", "rim", "pfc", "lcs", "mbms"].map((name) => of(type)[0]?.[`bssgp.${name}`]?.[0]);
    expect(bits.map((bit) => bit === "1" || bit === "True")).toEqual([true, true, false, false, false]);
  }
});

it("tshark finds the values that were meant", () => {
  expect(numbers("DL-UNITDATA", "bssgp.delay_val")).toEqual([[1000], [1000]]);
  for (const frame of of("DL-UNITDATA")) expect(frame["frame.protocols"]?.[0]).toContain("llcgprs");
  for (const frame of [...of("PAGING-CS"), ...of("PAGING-PS")]) expect(frame["e212.imsi"]).toEqual([IMSI]);
  expect(numbers("PAGING-CS", "gsm_a.gm.gmm.rac").flat()).toEqual([1, 255, 255]);
  expect(numbers("FLOW-CONTROL-MS-ACK", "bssgp.tag")).toEqual([[9]]);
  expect(numbers("SUSPEND-NACK", "bssgp.cause")).toEqual([[4]]);
  expect(numbers("RA-CAPABILITY-UPDATE-ACK", "bssgp.ra_cap_upd_cause")).toEqual([[0], [1]]);
  expect(numbers("FLUSH-LL", "bssgp.bvci")).toEqual([[2, 3], [3]]);
  expect(numbers("STATUS", "bssgp.cause")).toEqual([[9], [5], [0x28]]);
});

it("tshark reads the PDUs of packet flow contexts, and the features that announce them", async () => {
  const flow = { tlli: TLLI, cell: A[0], pfi: 8, abqp: ABQP, imsi: IMSI, radioAccessCapability: CAPABILITY };
  const t = dataCells({ user: { flowRestricted: async () => LESS } });
  t.ask(1, 2, bvcFlow(100, 100));
  t.bssgp.createFlow(flow);
  t.give(1, 2, pfcFlow(TLLI, [[8, 100, 100]]));
  const data = source([LLC.length], 8);
  t.offer({ ...data, take: () => ({ ...data.take(), llc: LLC }) });
  t.bssgp.page({ domain: "ps", imsi: IMSI, pfi: 8, abqp: ABQP }, { cell: A[0] });
  t.give(1, 2, `54 1f84 ${TLLI} 2881 08 3a8b ${LESS}`);
  await new Promise(setImmediate);
  t.bssgp.deleteFlow(TLLI, A[0], 8);
  t.bssgp.availability(1, true);
  const wanted = ["gsm_a.gm.sm.packet_flow_id", "gsm_a.gm.sm.qos.max_bitrate_downl", "bssgp.pfcfc", "bssgp.gb_if"];
  const read = await dissectSent(t.sent, [...FIELDS, ...wanted]);
  const value = (frame: Fields, name: string) => Number(frame[name]?.[0]?.replace("True", "1") ?? -1);
  expect(read.map((frame) => ["bssgp.pdu_type", ...wanted, "bssgp.pfc"].map((name) => value(frame, name)))).toEqual([
    [0x51, 8, 0x40, -1, -1, -1],
    [0x2e, -1, -1, -1, -1, -1],
    [0x00, 8, -1, -1, -1, -1],
    [0x06, 8, 0x40, -1, -1, -1],
    [0x55, 8, 0x20, -1, -1, -1],
    [0x56, 8, -1, -1, -1, -1],
    [0x22, -1, -1, 1, 1, 1],
  ]);
  expect(read.filter(isFaulted)).toEqual([]);
});
