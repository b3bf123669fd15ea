import { describe, expect, it } from "vitest";
import { decodeGtp, encodeGtp } from "../../../src/index.js";
import { ELEMENTS } from "../../../src/protocols/gtp/elements.js";
import { LAYOUTS } from "../../../src/protocols/gtp/layouts.js";
import { bytes, framed, GTP_SAMPLES } from "./samples.js";

const decode = (hex: string) => decodeGtp(bytes(hex));
const DELETE = { type: "DELETE-PDP-CONTEXT-REQUEST", teid: 1, sequence: 2, nsapi: 5 } as const;
const deleting = (elements: string) => framed(20, 1, 2, elements);

describe.each(GTP_SAMPLES.map(([hex, message]) => ({ hex, message })))("$message.type", ({ hex, message }) => {
  it("is read and written", () => {
    expect(decode(hex)).toEqual({ ok: true, message });
    expect(encodeGtp(message)).toEqual(bytes(hex.replace(" 0800 ", " 08fe ")));
  });

  it("is refused when cut short, and gives nothing wrong if its length is mended (11.1.2, 11.1.6)", () => {
    for (let length = 0; length < bytes(hex).length; length++) {
      const prefix = bytes(hex).subarray(0, length);
      expect(decodeGtp(prefix)).toMatchObject({ ok: false, fault: { clause: "11.1.2" } });
      if (length < 12 || message.type === "G-PDU") continue;
      prefix.writeUInt16BE(length - 8, 2);
      const decoded = decodeGtp(prefix);
      if (decoded.ok) expect(message).toMatchObject(decoded.message);
      else expect(decoded.fault.clause).toMatch(/^11\.1\.[56]$/);
    }
  });
});

it("has a sample of every message, and its elements in ascending order (7.7)", () => {
  expect(new Set(GTP_SAMPLES.map(([, { type }]) => type))).toEqual(new Set([...Object.keys(LAYOUTS), "G-PDU"]));
  const tags = Object.values(ELEMENTS).map(({ tag }) => tag);
  expect(tags).toEqual(tags.toSorted((one, other) => one - other));
});

it.each([
  ["unexpected TV elements (11.1.11)", `04c0000001 09${"00".repeat(28)} 0c010203 120500000001 1405 1a0800 7f00000001`],
  ["an unknown TLV and a private extension (11.1.9)", "1405 e60002abcd ff0003000100"],
  ["the one TLV with a short length (7.7.40)", "8d02c0c1 1405"],
  ["an unread element out of its place", "fb00047f000001 1405"],
  ["a repeated element (11.1.12)", "1405 1406"],
  ["an optional element that is cut short (11.1.13)", "1405 84000580"],
  ["an optional element that is too long (11.1.8)", `1405 840100${"80".repeat(256)}`],
  ["spare bits", "14f5"],
])("passes over %s", (_what, elements) => {
  expect(decode(deleting(elements))).toEqual({ ok: true, message: DELETE });
});

it("does not take the second GSN Address for the first, when that is incorrect", () => {
  expect(decode(framed(19, 1, 2, "0180 8500037f0000 8500047f000002"))).toEqual({
    ok: true,
    message: { type: "UPDATE-PDP-CONTEXT-RESPONSE", teid: 1, sequence: 2, cause: 128 },
  });
});

it.each([
  ["an N-PDU number alone", "31ff0005 00000001 9999 07 c1 45"],
  ["an extension header that need not be comprehended", "34ff0009 00000001 0000 00 20 01aaaa00 45"],
  ["a chain with the PDCP PDU number", "34ff0011 00000001 0000 00 c0 01000140 02aaaaaaaaaaaa00 45"],
])("finds the packet after %s (6, 6.1)", (_what, hex) => {
  expect(decode(hex)).toEqual({ ok: true, message: { type: "G-PDU", teid: 1, packet: bytes("45") } });
});

const EXTENSIONS = "SUPPORTED-EXTENSION-HEADERS-NOTIFICATION";

it.each([
  ["GTPv2", "40010009000001000300010001", "11.1.1", undefined, "VERSION-NOT-SUPPORTED"],
  ["GTPv0", `1e01000000010000ffffffff${"00".repeat(8)}`, "11.1.1", undefined, "VERSION-NOT-SUPPORTED"],
  ["GTPv2's own Version Not Supported", "4003000400000100", "11.1.1", undefined, undefined],
  ["GTP'", "2e01000200010000", "6", undefined, undefined],
  ["an octet too many", `${deleting("1405")}00`, "11.1.2", 193, undefined],
  ["an unknown type", framed(50, 0, 1), "11.1.3", undefined, undefined],
  ["a missing element", deleting("13ff"), "11.1.5", 202, undefined],
  ["a response without its cause", framed(21, 1, 2), "11.1.5", undefined, undefined],
  ["a mandatory element cut short", deleting("14"), "11.1.6", 201, undefined],
  ["an incorrect APN", framed(29, 1, 2, "0104 1100000009 800002f121 8300020561"), "11.1.7", 201, undefined],
  ["an unknown TV element", deleting("1405 1e00"), "11.1.9", 193, undefined],
  ["elements out of sequence", deleting("1405 13ff"), "11.1.10", 193, undefined],
  ["an empty extension header", "3614000a00000001 0002 00 20 00000000 1405", "6.1", 193, undefined],
  ["an extension header past the end", "34ff000800000001 0000 00 20 02000000", "6.1", undefined, undefined],
  ["a request with an unknown extension", "3614000a00000001 0002 00 c1 01ffff00 1405", "6.1", 214, EXTENSIONS],
  ["a G-PDU with an unknown extension", "34ff000900000001 0000 00 85 01000000 45", "6.1", undefined, EXTENSIONS],
])("refuses %s", (_what, hex, clause, cause, notify) => {
  const { fault } = decode(hex);
  expect([fault.clause, fault.cause, fault.notify]).toEqual([clause, cause, notify]);
});

const CREATE = { ...DELETE, type: "CREATE-PDP-CONTEXT-REQUEST" };

it.each([
  [{ type: "PING" }, "type PING is not a GTP type"],
  [{ ...DELETE, teid: 2 ** 32 }, "carry teid"],
  [{ ...DELETE, sequence: 65_536 }, "carry sequence"],
  [{ ...DELETE, nsapi: undefined }, "needs nsapi"],
  [{ ...DELETE, nsapi: 16 }, "carry nsapi"],
  [{ ...DELETE, teardown: null }, "carry teardown"],
  [{ ...CREATE, imsi: "12" }, "carry imsi"],
  [{ ...CREATE, apn: "a..b" }, "carry apn"],
  [{ ...CREATE, userAddress: "127.0.0.1" }, "needs controlAddress"],
  [{ ...CREATE, controlAddress: "localhost" }, "carry controlAddress"],
  [{ ...CREATE, qosProfile: { priority: 1, qos: "0b" } }, "carry qosProfile.qos"],
  [{ ...CREATE, endUserAddress: { type: "ipv4", ipv4: "::1" } }, "carry endUserAddress.ipv4"],
  [{ ...CREATE, endUserAddress: { type: "ipv4", ipv6: "::1" } }, "carry endUserAddress"],
  [{ ...CREATE, cellGlobalId: "001-01-1-1-1" }, "carry cellGlobalId"],
  [{ type: "G-PDU", teid: 1, packet: "45" }, "carry packet"],
])("does not write %j", (message, complaint) => {
  expect(() => encodeGtp(message)).toThrow(RangeError);
  expect(() => encodeGtp(message)).toThrow(complaint);
});
