import { expect, it } from "vitest";
import { decodeNs, encodeNs } from "../../../../src/protocols/gb/ns/codec.js";
import { bytes } from "./rig.js";
import { NS_SAMPLES } from "./samples.js";

it.each(NS_SAMPLES)("9.2: reads and writes %s", (hex, pdu) => {
  expect(decodeNs(bytes(hex))).toEqual({ ok: true, pdu });
  expect(encodeNs(pdu)).toEqual(bytes(hex));
  for (let end = 0; end < bytes(hex).length; end++) {
    expect(decodeNs(bytes(hex).subarray(0, end))).not.toEqual({ ok: true, pdu });
  }
});

it.each([
  ["", undefined],
  ["01 008101", undefined],
  ["00 00 0002", 0x0d],
  ["02 008101 01820001", 0x0d],
  ["02 008101 018100", 0x0d],
  ["02 008101 018100 04820001", 0x0c],
  ["05 018200", 0x0c],
  ["12 04820001 0a01 0700", 0x0c],
])("8.1.2: %s has cause %s", (hex, cause) => {
  const decoded = decodeNs(bytes(hex));
  expect(decoded.ok ? "accepted" : decoded.fault.cause).toBe(cause);
});

it.each([
  ["no cause (8.2.1)", "04 01820001"],
  ["a reserved cause", "04 008109 01820001"],
  ["further octets", "04 01830001ff"],
  ["a long length indicator", "04 0100020001"],
  ["unknown and unexpected elements", "04 7f81aa 04820009 01820001"],
  ["a repeated element", "04 01820001 01820002"],
  ["a last element that is cut short", "04 01820001 0085"],
])("8.1.3: accepts %s", (_what, hex) => {
  expect(decodeNs(bytes(hex))).toEqual({ ok: true, pdu: { type: "NS-BLOCK", nsvci: 1 } });
});
