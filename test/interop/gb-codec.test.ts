/** The BSSGP codec against Wireshark, and against the datagrams of osmo-gbproxy's tests. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { decodeBssgp, encodeBssgp } from "../../src/protocols/gb/bssgp/codec.js";
import { PDUS } from "../../src/protocols/gb/bssgp/pdus.js";
import { decodeNs, encodeNs } from "../../src/protocols/gb/ns/codec.js";
import { SAMPLES } from "../protocols/gb/bssgp/samples.js";
import { dissect, overUdp } from "../support/tshark.js";

const DIRECTORY = process.env.GSLINK_VECTORS ?? join(import.meta.dirname, "../../../shared/vectors");
const BVCIS = { signalling: 0, ptm: 1, ptp: 4098 };

const tshark = (datagrams: Buffer[], fields: string[]) =>
  dissect(
    datagrams.map((datagram) => overUdp(datagram, 23000)),
    fields,
    ["-d", "udp.port==23000,gprs-ns"],
  );

const readable = (pdu) =>
  Object.fromEntries(Object.entries(pdu).filter(([name]) => !MISREAD[pdu.type]?.includes(name)));
const carried = (pdu) => encodeNs({ type: "NS-UNITDATA", bvci: BVCIS[PDUS[pdu.type].bvc[0]], sdu: encodeBssgp(pdu) });

/** Elements that Wireshark 4.0 loses its place at. They are optional or conditional, and are left out. */
const MISREAD = {
  "PAGING-CS": ["channelNeeded"],
  "SGSN-INVOKE-TRACE": ["omcId", "transactionId"],
  "FLOW-CONTROL-PFC": ["bucketLeakRate"],
  "PS-HANDOVER-REQUIRED": ["tac"],
  "PERFORM-LOCATION-REQUEST": ["requestedGanssAssistanceData"],
};
/** It loses its place after RRLP Flags and MBMS Service Area Identity List too, so these only have their type read. */
const HALF_READ = /^(POSITION-|MBMS-SESSION-(START|UPDATE)-REQUEST)/;
const ITS_NAMES = { FLUSH_LL_ACK: "FLUSH-LL-ACK", UNBLOCK: "BVC-UNBLOCK", "UNBLOCK-ACK": "BVC-UNBLOCK-ACK" };

test("tshark reads every type of PDU, and finds no element missing, surplus or malformed", async () => {
  // An LLC frame would put its own summary in the place of the PDU's name.
  const pdus = SAMPLES.map((pdu) => ({ ...readable(pdu), llcPdu: Buffer.alloc(0) }));
  const fields = ["_ws.col.Info", "_ws.malformed", "_ws.expert.message"];
  const frames = await tshark(pdus.map(carried), fields);
  for (const [index, { type }] of pdus.entries()) {
    const [[info], malformed, remarks] = fields.map((field) => frames[index][field]);
    const [name] = info.split(/[, ]/);
    const errors = HALF_READ.test(type)
      ? []
      : remarks.filter((text) => /missing|extraneous|abort|not enough/i.test(text));
    expect.soft({ type: ITS_NAMES[name] ?? name, malformed, errors }).toEqual({ type, malformed: [], errors: [] });
  }
});

test("tshark reads the values that were written", async () => {
  const expected = {
    "DL-UNITDATA": { "bssgp.delay_val": 1000, "e212.imsi": 1010123456789, "gsm_a.dtap.msg_gmm_type": 0x15 },
    "UL-UNITDATA": {
      "gsm_a.rr.tlli": 0xc0010203,
      "gsm_a.lac": 4660,
      "bssgp.ci": 43981,
      "gsm_a.dtap.msg_gmm_type": 0x15,
    },
    "PAGING-CS": { "bssgp.bvci": 4098, "gsm_a.tmsi": 0x1a2b3c4d },
    "FLOW-CONTROL-BVC": {
      "bssgp.tag": 42,
      "bssgp.bucket_size": 500,
      "bssgp.r": 400,
      "bssgp.bmax": 300,
      "bssgp.r_default_ms": 100,
      "bssgp.bucket_full_ratio": 50,
    },
    "LLC-DISCARDED": { "bssgp.llc_frames_disc": 2, "bssgp.no_of_oct": 70000 },
    "RADIO-STATUS": { "bssgp.ra_cause": 2 },
    "RAN-INFORMATION-ACK": { "bssgp.ci": 2, "bssgp.rnc_id": 7 },
    "BVC-BLOCK": { "bssgp.cause": 9 },
    "SGSN-INVOKE-TRACE": { "bssgp.trace_ref": 258 },
    RESUME: { "bssgp.suspend_ref_no": 9 },
  };
  const rows = Object.entries(expected);
  const frames = await tshark(
    rows.map(([type]) => carried(readable(SAMPLES.find((pdu) => pdu.type === type)))),
    rows.flatMap(([, values]) => Object.keys(values)),
  );
  for (const [index, [type, values]] of rows.entries()) {
    const read = Object.keys(values).map((field) => [field, Number(frames[index][field][0])]);
    expect.soft(Object.fromEntries(read), type).toEqual(values);
  }
});

test("every datagram of gbproxy-ns.tsv decodes, or gets the specified error", async () => {
  const lines = readFileSync(join(DIRECTORY, "gbproxy-ns.tsv"), "utf8").trim().split("\n");
  const datagrams = lines.map((line) => Buffer.from(line.split("\t")[0], "hex"));
  const frames = await tshark(datagrams, ["bssgp.pdu_type", "_ws.malformed"]);
  const refused = {};
  for (const [index, datagram] of datagrams.entries()) {
    const ns = decodeNs(datagram);
    expect(ns.ok, lines[index]).toBe(frames[index]["_ws.malformed"].length === 0);
    if (!ns.ok) refused[index + 1] = ns.fault.cause;
    if (ns.pdu?.type !== "NS-UNITDATA") continue;
    const { pdu, fault } = decodeBssgp(ns.pdu.sdu, undefined, ns.pdu.bvci);
    expect(PDUS[(pdu ?? fault).type].code, lines[index]).toBe(Number(frames[index]["bssgp.pdu_type"][0]));
    if (fault) refused[index + 1] = fault.cause;
    // Around an LLC-PDU the sender chooses alignment and length indicator. An empty PDU In Error is dropped.
    else if (pdu.llcPdu) expect(datagram.subarray(datagram.length - pdu.llcPdu.length)).toEqual(pdu.llcPdu);
    else
      expect
        .soft(encodeBssgp(pdu).toString("hex"), lines[index])
        .toBe(ns.pdu.sdu.toString("hex").replace(/^(41.*)1580$/, "$1"));
  }
  expect(datagrams).toHaveLength(294);
  expect(refused).toEqual({
    // TS 08.16 8.1.2: NS-UNITDATA without an NS SDU has a "Missing essential IE".
    ...Object.fromEntries([17, 18, 19, 21, 26, 29].map((line) => [line, 0x0d])),
    // TS 24.008 10.5.1.4: an IMSI marked as even must end in a filler, and these have 15 digits.
    109: "invalid-mandatory-information",
    110: "invalid-mandatory-information",
  });
});
