import { expect, it } from "vitest";
import { decodeApn, encodeApn, isApn, networkIdentifierOf } from "../../../src/protocols/identity/apn.js";
import { decodePdpAddress, encodePdpAddress } from "../../../src/protocols/identity/pdp-address.js";
import { hex } from "../gmm/samples.js";

const V6 = "20010db8000000000000000000000001";

it.each([
  ["internet", "08 696e7465726e6574"],
  ["a-1.B", "03 612d31 01 42"],
  ["*", "01 2a"],
])("TS 23.003 9.1: the APN %s", (apn, octets) => {
  expect([isApn(apn), encodeApn(apn), decodeApn(hex(octets))]).toEqual([true, hex(octets), apn]);
});

it.each(["", "00", "02 61", "03 612e62", "02 610a", "01 61 00", `40${"61".repeat(64)}`])("'%s' is no APN", (octets) => {
  expect(decodeApn(hex(octets))).toBeUndefined();
});

it("an APN has at most 100 octets", () => {
  const [longest, longer] = [35, 36].map((last) => `${"a".repeat(63)}.${"b".repeat(last)}`);
  expect([isApn(longest), decodeApn(encodeApn(longest))]).toEqual([true, longest]);
  expect([isApn(longer), decodeApn(encodeApn(longer))]).toEqual([false, undefined]);
});

it("9.1.2: APNs are compared without case or operator identifier", () => {
  expect(networkIdentifierOf("Web.Example.MNC001.mcc001.gprs")).toBe("web.example");
});

it.each([
  ["0121", { type: "ipv4" }],
  ["0121 c6120002", { type: "ipv4", ipv4: "198.18.0.2" }],
  [`0157 ${V6}`, { type: "ipv6", ipv6: "2001:db8::1" }],
  ["018d c6120002", { type: "ipv4v6", ipv4: "198.18.0.2" }],
  [`018d c6120002 ${V6}`, { type: "ipv4v6", ipv4: "198.18.0.2", ipv6: "2001:db8::1" }],
])("TS 24.008 10.5.6.4 and TS 29.060 7.7.27: %s", (text, address) => {
  const forGtp = hex(`f${text.slice(1)}`);
  expect([decodePdpAddress(hex(text)), decodePdpAddress(forGtp)]).toEqual([address, address]);
  expect([encodePdpAddress(address, 0), encodePdpAddress(address, 0xf0)]).toEqual([hex(text), forGtp]);
});

it.each(["", "01", "0001", "0021", "0121 c612", `0121 ${V6}`, "0157 c6120002"])("'%s' is no IP address", (text) => {
  expect(decodePdpAddress(hex(text))).toBeUndefined();
});
