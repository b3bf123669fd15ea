import { describe, expect, it } from "vitest";
import { gsCause, rejectCause } from "../../../src/protocols/bssap/causes.js";
import { encode } from "../../../src/protocols/bssap/codec.js";
import { ELEMENTS } from "../../../src/protocols/bssap/elements.js";
import { IE, octets, SAMPLES } from "./samples.js";

const tunnel = { protocolDiscriminator: 15, ciphered: true, priority: 3, payload: "" };
const classmark = { revisionLevel: 2, earlyClassmarkSending: false, a51Available: false, powerClass: 4 };

/** The tables of 18.4, from value 0. `otherwise` is how any value without a row reads; undefined if reserved. */
const TABLES = [
  { clause: "18.4.6", name: "updateType", rows: [undefined, "imsi-attach", "normal"], otherwise: "normal" },
  {
    clause: "18.4.7",
    name: "gsCause",
    rows: [
      "normal-unspecified",
      "imsi-detached-for-gprs",
      "imsi-detached-for-gprs-and-non-gprs",
      "imsi-unknown",
      "imsi-detached-for-non-gprs",
      "imsi-implicitly-detached-for-non-gprs",
      "ms-unreachable",
      "message-not-compatible-with-state",
      "missing-mandatory-ie",
      "invalid-mandatory-information",
      "conditional-ie-error",
      "semantically-incorrect-message",
      "message-unknown",
      "address-error",
      "tom-not-supported",
      "ciphering-not-possible",
    ],
    otherwise: "normal-unspecified",
  },
  { clause: "18.4.11", name: "gprsDetachType", rows: [undefined, "network-gprs", "gprs", "gprs-not-allowed"] },
  { clause: "18.4.12", name: "imsiDetachType", rows: [undefined, "imsi", "combined", "implicit"] },
  {
    clause: "18.4.13",
    name: "requested",
    rows: [
      [],
      ["ptmsi"],
      ["imei"],
      ["imeisv"],
      ["ptmsi", "imei"],
      ["ptmsi", "imeisv"],
      ["imei", "imeisv"],
      ["ptmsi", "imei", "imeisv"],
      ["location"],
      ["tmsi"],
    ],
    otherwise: [],
  },
  {
    clause: "18.4.19",
    name: "msState",
    rows: [
      "idle",
      "standby",
      "standby-with-pdp",
      "suspended",
      "suspended-with-pdp",
      "ready",
      "ready-with-pdp",
      "imsi-unknown",
      "information-not-supported",
    ],
    otherwise: "information-not-supported",
  },
];

it.each(TABLES)("table $clause gives all 256 values of $name their meaning", ({ name, rows, otherwise }) => {
  for (let value = 0; value < 256; value++) {
    expect(ELEMENTS[name].decode(Buffer.of(value))).toEqual(rows[value] ?? otherwise);
    if (rows[value]) expect(ELEMENTS[name].encode(rows[value])).toEqual(Buffer.of(value));
  }
});

it.each([
  ["imsi", "001012", "01 10 10 f2"],
  ["imsi", "26242123456789", "21 26 24 21 43 65 87 f9"],
  ["vlrNumber", "123", "91 21 f3"],
  ["sgsnNumber", "123456789012345", "91 21 43 65 87 09 21 43 f5"],
  ["channelNeeded", "any", "00"],
  ["channelNeeded", "sdcch", "01"],
  ["channelNeeded", "tch-h-or-f", "03"],
  ["emlppPriority", 0, "00"],
  ["emlppPriority", 7, "07"],
  ["tmsiValid", true, "01"],
  ["classmark", classmark, "4b"],
  ["mobileIdentity", { type: "imsi", value: "001010123456789" }, "09 10 10 10 32 54 76 98"],
  ["rejectCause", 255, "ff"],
  ["locationAge", 0, "00 00"],
  ["locationAge", 32767, "7f ff"],
  ["uplinkTunnel", tunnel, "7f"],
])("%s %j is %s", (name, value, hex) => {
  expect(ELEMENTS[name].check(value)).toBeUndefined();
  expect(ELEMENTS[name].encode(value)).toEqual(octets(hex));
  expect(ELEMENTS[name].decode(octets(hex))).toEqual(value);
});

describe("on receipt", () => {
  it.each([
    ["channelNeeded", "fd", "sdcch"],
    ["emlppPriority", "fa", 2],
    ["tmsiValid", "fe", false],
    ["classmark", "cb", classmark],
    ["downlinkTunnel", "ff", tunnel],
  ])("18: the spare bits of %s are ignored", (name, hex, value) => {
    expect(ELEMENTS[name].decode(octets(hex))).toEqual(value);
  });

  it("18.4.21b: a service area of 8 octets reads as its first 7", () => {
    expect(ELEMENTS.serviceArea.decode(octets("00 f1 10 12 34 56 78 00"))).toBe("001-01-4660-22136");
  });

  it.each(Object.keys(ELEMENTS))("%s is incorrect when empty", (name) => {
    expect(ELEMENTS[name].decode(Buffer.alloc(0))).toBeUndefined();
  });

  it("the age stops at its greatest value", () => {
    expect(ELEMENTS.locationAge.check(70_000)).toBeUndefined();
    expect(ELEMENTS.locationAge.encode(70_000)).toEqual(octets("7f ff"));
  });

  const FIXED = ["tmsi", "ptmsi", "imei", "imeisv", "locationArea", "cell", "serviceArea", "globalCnId", "locationAge"];
  it.each([...FIXED, "mobileIdentity"])("%s is incorrect when one octet short", (name) => {
    expect(ELEMENTS[name].decode(octets(IE[name]).subarray(2, -1))).toBeUndefined();
  });

  it.each([
    ["imsi", "f4 1a 2b 3c 4d", "a TMSI"],
    ["imsi", "4a 09 51 24 30 32 57 01", "an IMEI"],
    ["imei", "94 10 45 02 23 73 f5 ff", "13 digits"],
    ["imeisv", "94 10 45 02 23 73 15 6a", "a digit that is not decimal"],
    ["locationAge", "80 00", "32768 minutes"],
    ["globalCnId", "00 f1 10 10 00", "CN-Id 4096"],
  ])("%s %s is incorrect: it holds %s", (name, hex) => {
    expect(ELEMENTS[name].decode(octets(hex))).toBeUndefined();
  });
});

describe("on sending", () => {
  it.each([
    ["imei", "490154203237518", "94 10 45 02 23 73 15 f0", "a zero stands for the check digit"],
    ["requested", ["imeisv", "ptmsi"], "05", "order does not matter"],
  ])("%s %j is %s: %s", (name, value, hex) => {
    expect(ELEMENTS[name].encode(value)).toEqual(octets(hex));
  });

  it.each([
    ["imsi", "00101"],
    ["imsi", "0010101234567890"],
    ["imsi", "00101012345678x"],
    ["vlrNumber", "+4917200"],
    ["tmsi", "1a2b3c"],
    ["ptmsi", "1a2b3cxx"],
    ["locationArea", "001-01-65536"],
    ["cell", "001-01-4660"],
    ["globalCnId", "001-01-4096"],
    ["channelNeeded", "tch"],
    ["emlppPriority", 8],
    ["rejectCause", 256],
    ["gsCause", "congestion"],
    ["gprsDetachType", "imsi"],
    ["classmark", { ...classmark, powerClass: 0 }],
    ["mobileIdentity", { type: "tmsi", value: "1a" }],
    ["mobileIdentity", { type: "imsi", value: "1" }],
    ["requested", ["tmsi", "imei"]],
    ["imei", "4901542"],
    ["mmInformation", ""],
    ["mmInformation", "464"],
    ["locationAge", Number.NaN],
    ["locationAge", -1],
    ["downlinkTunnel", { ...tunnel, priority: 4 }],
    ["uplinkTunnel", { ...tunnel, protocolDiscriminator: 16 }],
    ["uplinkTunnel", { ...tunnel, payload: "text" }],
  ])("%s %j is refused by name, not sent as another value", (name, value) => {
    const { type, message } = SAMPLES.find(({ names }) => names.includes(name));
    expect(() => encode({ ...message, [name]: value })).toThrow(`${type} cannot carry ${name}`);
  });
});

it("shows a cause with its value and its name", () => {
  expect(gsCause("ms-unreachable")).toEqual({ cause: 6, causeName: "ms-unreachable" });
  expect(rejectCause(16)).toEqual({ cause: 16, causeName: "msc-temporarily-not-reachable" });
  expect(rejectCause(48).causeName).toBe("retry-upon-entry-into-a-new-cell");
  expect(rejectCause(64)).toEqual({ cause: 64, causeName: "unassigned" });
});
