import { describe, expect, test } from "vitest";
import { decodeBssgp, encodeBssgp } from "../../../../src/protocols/gb/bssgp/codec.js";
import { PDUS } from "../../../../src/protocols/gb/bssgp/pdus.js";
import { SAMPLES } from "./samples.js";

const bytes = (hex: string) => Buffer.from(hex.replaceAll(" ", ""), "hex");
const read = (hex: string, receiver?, bvci?) => decodeBssgp(bytes(hex), receiver, bvci);

// Written from the figures of TS 48.018 11.3.
const [TLLI, IMSI, RA, CELL] = ["1f84 c0010203", "0d88 0910101032547698", "1b86 00f110123456", "0888 00f110123456abcd"];
const [tlli, imsi, routingArea, cell] = ["c0010203", "001010123456789", "001-01-4660-86", "001-01-4660-86-43981"];
const unitdata = { tlli, qosProfile: "000020", llcPdu: bytes("aabb") };

test.each([
  [`00 c0010203 000020 1682 03e8 0e82 aabb`, { type: "DL-UNITDATA", ...unitdata, pduLifetime: 1000 }],
  [`01 c0010203 000020 ${CELL} 0080 0e82 aabb`, { type: "UL-UNITDATA", ...unitdata, cell }],
  [
    `06 ${IMSI} ${RA} 1883 000020 2084 c0010203`,
    { type: "PAGING-PS", imsi, routingArea, qosProfile: "000020", ptmsi: tlli },
  ],
  [
    `07 ${IMSI} 0a82 0a04 1085 00f1101234 ${TLLI} 0981 02 0b81 03 2084 1a2b3c4d 5385 00f1100007`,
    {
      type: "PAGING-CS",
      imsi,
      drxParameters: "0a04",
      locationArea: "001-01-4660",
      tlli,
      channelNeeded: "tch-f",
      emlppPriority: 3,
      tmsi: "1a2b3c4d",
      globalCnId: "001-01-7",
    },
  ],
  [`09 ${TLLI} 1e81 2a 1a81 01`, { type: "RA-CAPABILITY-UPDATE-ACK", tlli, tag: 42, raCapUpdCause: "tlli-unknown" }],
  [`0a ${IMSI} 1981 01`, { type: "RADIO-STATUS", imsi, radioCause: "radio-link-quality-insufficient" }],
  [`0c ${TLLI} ${RA} 1d81 09`, { type: "SUSPEND-ACK", tlli, routingArea, suspendReferenceNumber: 9 }],
  [`22 0482 1002 0781 08 ${CELL}`, { type: "BVC-RESET", bvci: 4098, cause: "om-intervention", cell }],
  ["23 0482 0000 3b81 12 6981 02", { type: "BVC-RESET-ACK", bvci: 0, featureBitmap: 0x12, extendedFeatureBitmap: 2 }],
  [
    "26 1e81 01 0582 0100 0382 0200 0182 0300 1c82 0400 3c81 32",
    {
      type: "FLOW-CONTROL-BVC",
      tag: 1,
      bvcBucketSize: 256,
      bucketLeakRate: 512,
      bmaxDefaultMs: 768,
      rDefaultMs: 1024,
      bucketFullRatio: 50,
    },
  ],
  [`2a ${TLLI} 0482 0002 0482 0003`, { type: "FLUSH-LL", tlli, oldBvci: 2, newBvci: 3 }],
  [
    `2b ${TLLI} 0c81 00 2583 010000`,
    { type: "FLUSH-LL-ACK", tlli, flushAction: "deleted", numberOfOctetsAffected: 65536 },
  ],
  [
    "40 2281 01 2182 0102 1188 0910101032547698 2382 0304",
    {
      type: "SGSN-INVOKE-TRACE",
      traceType: 1,
      traceReference: 258,
      mobileId: { type: "imsi", value: imsi },
      transactionId: 772,
    },
  ],
  ["41 0781 05 0482 1002 1581 24", { type: "STATUS", cause: "bvci-unknown", bvci: 4098, pduInError: "24" }],
  [
    "72 5489 00 00f110123456abcd 5489 01 00f110123456 1001 5a83 4b8101",
    {
      type: "RAN-INFORMATION-ACK",
      destination: { cell },
      source: { routingArea, rncId: 4097 },
      rimContainer: "4b8101",
    },
  ],
  [
    "70 5488 02 00f1100001 aabb 5489 00 00f110123456abcd 5883 4b8101",
    { type: "RAN-INFORMATION", destination: { enb: "00f1100001aabb" }, source: { cell }, rimContainer: "4b8101" },
  ],
])("reads and writes %s", (hex, pdu) => {
  expect(read(hex)).toStrictEqual({ ok: true, pdu });
  expect(encodeBssgp(pdu)).toEqual(bytes(hex));
});

test.each([
  [{ drxParameters: "0a04" }, "0a820a04"],
  [{ msRadioAccessCapability: "11223344556677" }, "1387 11223344556677 0081 00"],
  [{ imsi }, `${IMSI} 0080`],
  [{ pfi: 8 }, "288108 0083 000000"],
])("6.1: DL-UNITDATA with %j has its LLC-PDU on a 32-bit boundary", (more, hex) => {
  const sent = encodeBssgp({ type: "DL-UNITDATA", ...unitdata, pduLifetime: 1000, ...more });
  expect(sent).toEqual(bytes(`00 c0010203 000020 1682 03e8 ${hex} 0e82 aabb`));
  expect(sent.indexOf(bytes("0e82aabb")) % 4).toBe(0);
});

describe("clause 9", () => {
  const PAGING = `07 ${IMSI} 0a82 0a04`;
  test.each([
    ["20 0482 1002", "missing-mandatory-ie"],
    ["01", "missing-mandatory-ie"],
    ["20 0481 10", "missing-mandatory-ie"],
    ["20 0481 10 0781 08", "invalid-mandatory-information"],
    ["24 0482 10", "invalid-mandatory-information"],
    [`01 c0010203 000020 ${CELL} 0e85 aabb`, "invalid-mandatory-information"],
    [`2b ${TLLI} 0c81 02 2583 000000`, "invalid-mandatory-information"],
    ["72 5489 03 00f110123456abcd 5489 00 00f110123456abcd 5a81 00", "invalid-mandatory-information"],
    [PAGING, "missing-conditional-ie"],
    [`2b ${TLLI} 0c81 01 2583 000000`, "missing-conditional-ie"],
    [`09 ${TLLI} 1e81 2a ${IMSI} 1a81 00`, "missing-conditional-ie"],
    [`${PAGING} 0482 1002 ${RA}`, "unexpected-conditional-ie"],
    [`${PAGING} ${RA} ${RA}`, "unexpected-conditional-ie"],
    [`0a ${TLLI} ${IMSI} 1981 00`, "unexpected-conditional-ie"],
    [`${PAGING} 1b82 00f1`, "conditional-ie-error"],
  ])("%s is answered with %s", (hex, cause) =>
    expect(read(hex)).toMatchObject({ ok: false, fault: { cause, clause: "TS 48.018 9" } }),
  );

  test.each(["", "03", "ff 0482 1002", "41", "41 0781 05"])("%j is discarded without a STATUS", (hex) => {
    expect(read(hex).ok).toBe(false);
    expect(read(hex).fault.cause).toBeUndefined();
  });

  test("10.4.12: only the BSS's reset of a PTP BVC needs a cell", () => {
    expect(read("22 0482 1002 0781 08", "sgsn").fault.cause).toBe("missing-conditional-ie");
    expect(read("23 0482 1002 0882 00f1", "sgsn").fault.cause).toBe("conditional-ie-error");
    expect(read("22 0482 1002 0781 08", "bss").ok).toBe(true);
    expect(read("22 0482 0000 0781 08", "sgsn").ok).toBe(true);
  });

  test("5.4.1: the wrong direction or kind of BVC is a protocol error", () => {
    expect(read("24 0482 1002", "sgsn", 0).ok).toBe(true);
    for (const [receiver, bvci] of [
      ["bss", 0],
      ["sgsn", 1],
      ["sgsn", 2],
    ]) {
      expect(read("24 0482 1002", receiver, bvci).fault.cause).toBe("protocol-error-unspecified");
    }
  });

  test.each([
    ["an unknown element", "20 f081 00 0482 1002 0781 08"],
    ["another order", "20 0781 08 0482 1002"],
    ["further octets", "20 0483 1002ff 0782 08ff"],
    ["a length of two octets", "20 040002 1002 0781 08"],
    ["a repeated element", "20 0482 1002 0482 1003 0781 08"],
    ["a surplus element that is cut short", "20 0482 1002 0781 08 f085 00"],
  ])("TS 08.16 8.1.3: %s is no error", (_what, hex) => {
    expect(read(hex).pdu).toStrictEqual({ type: "BVC-BLOCK", bvci: 4098, cause: "om-intervention" });
  });

  test("an incorrect optional element is dropped, and unlisted values read as clause 11 says", () => {
    expect(read("23 0482 0000 3b80").pdu).toStrictEqual({ type: "BVC-RESET-ACK", bvci: 0 });
    expect(read("41 0781 1f").pdu.cause).toBe("protocol-error-unspecified");
    expect(read("41 0781 87").pdu.cause).toBe("non-critical-ps-handover");
    expect(read("0a 0d88 0810101032547698 1981 77").pdu).toMatchObject({ imsi, radioCause: "radio-contact-lost" });
  });
});

test("10.4.30: a lone cell is the target", () => {
  const { sourceCell, ...fromUtran } = SAMPLES.find(({ type }) => type === "PS-HANDOVER-REQUEST");
  expect(decodeBssgp(encodeBssgp(fromUtran)).pdu).toStrictEqual(fromUtran);
});

test("every type of table 11.3.26 reads back, and no prefix of it passes for the whole", () => {
  expect(new Set(Object.values(PDUS).map(({ code }) => code)).size).toBe(67);
  for (const pdu of SAMPLES) {
    const whole = encodeBssgp(pdu);
    expect(decodeBssgp(whole)).toStrictEqual({ ok: true, pdu });
    for (let end = 0; end < whole.length; end++) expect(decodeBssgp(whole.subarray(0, end)).pdu).not.toEqual(pdu);
  }
});

test.each([
  [{ type: "BVC-UNBLOCK" }, /needs bvci/],
  [{ type: "BVC-UNBLOCK", bvci: 65536 }, /cannot carry bvci/],
  [{ type: "SUSPEND", tlli: "c00102zz", routingArea }, /cannot carry tlli/],
  [{ type: "SUSPEND", tlli, routingArea: cell }, /cannot carry routingArea/],
  [{ type: "STATUS", cause: "toString" }, /cannot carry cause/],
])("refuses to write %j", (pdu, reason) => expect(() => encodeBssgp(pdu)).toThrow(reason));
