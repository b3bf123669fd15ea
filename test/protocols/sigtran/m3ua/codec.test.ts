import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeM3ua, encodeM3ua } from "../../../../src/protocols/sigtran/m3ua/codec.js";
import { DataWriter, readPlainData } from "../../../../src/protocols/sigtran/m3ua/data.js";
import { ERROR_CODES } from "../../../../src/protocols/sigtran/m3ua/errors.js";
import { MESSAGES, type Message } from "../../../../src/protocols/sigtran/m3ua/messages.js";
import { hex, m3ua, tlv, uint } from "../../../support/peer.js";
import { mutationsOf, SEEDED } from "../mutation.js";

const affectedPointCode = [{ mask: 0, pointCode: 185 }];
const AFFECTED = "0012 0008 00 0000b9";
const label = { opc: 185, dpc: 186, si: 3, ni: 2, mp: 0, sls: 5 };

const SAMPLES: [Message, string][] = [
  [
    { type: "DATA", routingContext: [20], protocolData: { ...label, data: hex("aabbcc") } },
    `01 00 01 01 00000024  # version, spare, class, type, length
     0006 0008 00000014    # routing context
     0210 0013             # protocol data; its length leaves out the padding
     000000b9 000000ba     # OPC, DPC
     03 02 00 05           # SI, NI, MP, SLS
     aabbcc 00`,
  ],
  [
    { type: "DATA", networkAppearance: 7, protocolData: { ...label, data: hex("aabbccdd") }, correlationId: 9 },
    "01000101 0000002c  0200 0008 00000007  0210 0014 000000b9 000000ba 03020005 aabbccdd  0013 0008 00000009",
  ],
  [
    { type: "ERR", errorCode: 0x19, routingContext: [1, 2], diagnosticInformation: hex("ff") },
    "01000000 00000024  000c 0008 00000019  0006 000c 00000001 00000002  0007 0005 ff000000",
  ],
  [
    { type: "NTFY", status: { type: 2, information: 3 }, aspIdentifier: 0xffff_ffff },
    "01000001 00000018  000d 0008 0002 0003  0011 0008 ffffffff",
  ],
  [{ type: "DUNA", affectedPointCode: [{ mask: 3, pointCode: 184 }] }, "01000201 00000010  0012 0008 03 0000b8"],
  [{ type: "DAVA", affectedPointCode }, `01000202 00000010 ${AFFECTED}`],
  [{ type: "DAUD", affectedPointCode }, `01000203 00000010 ${AFFECTED}`],
  [
    { type: "SCON", affectedPointCode, concernedDestination: 186, congestionIndications: 2 },
    `01000204 00000020 ${AFFECTED}  0206 0008 00 0000ba  0205 0008 000000 02`,
  ],
  [
    { type: "DUPU", affectedPointCode, userCause: { cause: 1, user: 3 } },
    `01000205 00000018 ${AFFECTED} 0204 0008 0001 0003`,
  ],
  [{ type: "DRST", affectedPointCode }, `01000206 00000010 ${AFFECTED}`],
  [{ type: "ASPUP", infoString: "hi" }, "01000301 00000010  0004 0006 6869 0000"],
  [{ type: "ASPDN" }, "01000302 00000008"],
  [{ type: "BEAT", heartbeatData: hex("01020304") }, "01000303 00000010  0009 0008 01020304"],
  [{ type: "ASPUP ACK" }, "01000304 00000008"],
  [{ type: "ASPDN ACK" }, "01000305 00000008"],
  [{ type: "BEAT ACK" }, "01000306 00000008"],
  [
    { type: "ASPAC", trafficModeType: 2, routingContext: [0] },
    "01000401 00000018  000b 0008 00000002  0006 0008 00000000",
  ],
  [{ type: "ASPIA" }, "01000402 00000008"],
  [{ type: "ASPAC ACK" }, "01000403 00000008"],
  [{ type: "ASPIA ACK" }, "01000404 00000008"],
  [
    {
      type: "REG REQ",
      routingKey: [
        [
          { name: "localRoutingKeyIdentifier", value: 1 },
          { name: "destinationPointCode", value: { mask: 0, pointCode: 186 } },
          { name: "serviceIndicators", value: hex("03") },
          { name: "originatingPointCodeList", value: affectedPointCode },
        ],
        [{ name: "localRoutingKeyIdentifier", value: 2 }],
      ],
    },
    `01000901 00000038
     0207 0024  020a 0008 00000001  020b 0008 000000ba  020c 0005 03000000  020e 0008 000000b9
     0207 000c  020a 0008 00000002`,
  ],
  [
    { type: "REG RSP", registrationResult: [[{ name: "registrationStatus", value: 4 }]] },
    "01000902 00000014  0208 000c  0212 0008 00000004",
  ],
  [{ type: "DEREG REQ", routingContext: [20] }, "01000903 00000010  0006 0008 00000014"],
  [
    { type: "DEREG RSP", deregistrationResult: [[{ name: "deregistrationStatus", value: 0 }]] },
    "01000904 00000014  0209 000c  0213 0008 00000000",
  ],
];
const WIRE = SAMPLES.map(([, bytes]) => hex(bytes));

describe("M3UA messages (RFC 4666 clause 3)", () => {
  test.each(SAMPLES)("$type matches its figure", (message, bytes) => {
    expect(decodeM3ua(hex(bytes))).toEqual(message);
    expect(encodeM3ua(message)).toEqual(hex(bytes));
  });

  test("every message has a sample", () => {
    expect(new Set(SAMPLES.map(([{ type }]) => type))).toEqual(new Set(Object.keys(MESSAGES)));
  });

  test.each([
    ["invalid-version", "02000301 00000008"],
    ["unsupported-message-class", "01000501 00000008"],
    ["unsupported-message-type", "01000307 00000008"],
    ["protocol-error", "01000301 00000008 00000000"],
    ["parameter-field-error", "01000301 0000000c 0004 0000"],
    ["parameter-field-error", "01000301 0000000c 0004 0008"],
    ["parameter-field-error", "01000401 00000010 0006 0007 000014 00"],
    ["unexpected-parameter", "01000302 00000010 000b 0008 00000001"],
    ["unexpected-parameter", `01000201 00000018 ${AFFECTED} ${AFFECTED}`],
    ["missing-parameter", "01000101 00000008"],
  ])("3.8.1: %s for %s", (error, bytes) => {
    expect(decodeM3ua(hex(bytes))).toBe(error);
  });

  test("an unknown parameter is passed over", () => {
    expect(decodeM3ua(hex("01000301 00000010 7777 0008 00000001"))).toEqual({ type: "ASPUP" });
  });

  test.each(["6869", "6869 0000"])("3.1.4: the length may leave out the last padding (%s)", (value) => {
    expect(decodeM3ua(hex("01000301 0000000e 0004 0006", value))).toEqual({ type: "ASPUP", infoString: "hi" });
  });

  test("every truncation is refused", () => {
    for (const bytes of WIRE) {
      for (let length = 0; length < bytes.length; length++) {
        expect(decodeM3ua(bytes.subarray(0, length))).toBe("protocol-error");
      }
    }
  });

  test("a mutated message gives an error code, or a value that round-trips", () => {
    const property = fc.property(mutationsOf(WIRE), (bytes) => {
      const message = decodeM3ua(bytes);
      if (typeof message === "string") expect(ERROR_CODES).toHaveProperty(message);
      else expect(decodeM3ua(encodeM3ua(message))).toEqual(message);
    });
    fc.assert(property, SEEDED);
  });
});

describe("the fast path for DATA", () => {
  test("writes and reads the layout of 3.3.1 at any length", () => {
    const data = fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes));
    const context = fc.option(fc.nat(), { nil: undefined });
    const property = fc.property(data, context, (data, context) => {
      const expected = m3ua(
        "DATA",
        context === undefined ? "" : tlv(6, uint(context)),
        tlv(0x210, "000000b9 000000ba 03020005", data),
      );
      const writer = new DataWriter(185, 2, context === undefined ? undefined : [context]);
      const written = writer.write(186, 5, { length: data.length, writeTo: (target, at) => target.set(data, at) });
      expect(written).toEqual(expected);
      expect(readPlainData(expected, context)).toEqual({ ...label, data });
    });
    fc.assert(property, { ...SEEDED, numRuns: 300 });
  });

  test("accepts nothing that the codec reads otherwise", () => {
    const property = fc.property(mutationsOf(WIRE.slice(0, 2)), (bytes) => {
      const protocolData = readPlainData(bytes, undefined);
      if (protocolData) expect(decodeM3ua(bytes)).toMatchObject({ type: "DATA", protocolData });
    });
    fc.assert(property, SEEDED);
  });
});
