import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  type Address,
  decodeAddress,
  e164Title,
  encodeAddress,
} from "../../../../src/protocols/sigtran/sccp/address.js";
import { AddressCache } from "../../../../src/protocols/sigtran/sccp/address-cache.js";
import {
  decodeSccp,
  encodeHead,
  encodeSccp,
  variablePart,
  withAddresses,
} from "../../../../src/protocols/sigtran/sccp/codec.js";
import type { Variant } from "../../../../src/protocols/sigtran/service.js";
import { hex } from "../../../support/peer.js";
import { mutationsOf, SEEDED } from "../mutation.js";

const ADDRESSES: [Variant, string, Address][] = [
  ["itu", "43 b900 62", { routeOn: "ssn", pointCode: 185, ssn: 98 }],
  ["itu", "42 62", { routeOn: "ssn", ssn: 98 }],
  ["itu", "04 84 2103", { routeOn: "gt", globalTitle: { indicator: 1, natureOfAddress: 4, digits: "123" } }],
  ["itu", "04 04 2143", { routeOn: "gt", globalTitle: { indicator: 1, natureOfAddress: 4, digits: "1234" } }],
  [
    "itu",
    "0c 00 72 2143",
    { routeOn: "gt", globalTitle: { indicator: 3, translationType: 0, numberingPlan: 7, digits: "1234" } },
  ],
  ["ansi", "85 62 00 12 2143", { routeOn: "gt", ssn: 98, globalTitle: e164Title("1234", "ansi") }],
  ["itu", "08 0a 2143", { routeOn: "gt", globalTitle: { indicator: 2, translationType: 10, digits: "1234" } }],
  [
    "itu",
    "0c 00 71 2103",
    { routeOn: "gt", globalTitle: { indicator: 3, translationType: 0, numberingPlan: 7, digits: "123" } },
  ],
  // Indicator, SSN, translation type, E.164 and odd, international, digits and filler.
  ["itu", "12 62 00 11 04 214305", { routeOn: "gt", ssn: 98, globalTitle: e164Title("12345", "itu") }],
  ["itu", "12 62 00 12 04 214365", { routeOn: "gt", ssn: 98, globalTitle: e164Title("123456", "itu") }],
  // National, SSN first, then member, cluster and network.
  ["ansi", "c3 62 030201", { routeOn: "ssn", ssn: 98, pointCode: 0x010203 }],
  ["ansi", "85 62 00 11 214305", { routeOn: "gt", ssn: 98, globalTitle: e164Title("12345", "ansi") }],
  [
    "ansi",
    "89 62 0a 2143",
    { routeOn: "gt", ssn: 98, globalTitle: { indicator: 2, translationType: 10, digits: "1234" } },
  ],
];

describe("addresses (Q.713 3.4, T1.112.3 3.4)", () => {
  test.each(ADDRESSES)("%s %s", (variant, bytes, address) => {
    expect(decodeAddress(hex(bytes), variant)).toEqual(address);
    expect(encodeAddress(address, variant)).toEqual(hex(bytes));
  });

  test.each(["", "43 b9", "43 b900", "12 62 00 11", "14 00"])("[%s] is refused", (bytes) => {
    expect(decodeAddress(hex(bytes), "itu")).toBeUndefined();
  });

  test("a mutated address is refused, or round-trips", () => {
    const property = fc.property(mutationsOf(ADDRESSES.map(([, bytes]) => hex(bytes))), (bytes) => {
      const itu = decodeAddress(bytes, "itu");
      if (itu) expect(decodeAddress(encodeAddress(itu, "itu"), "itu")).toEqual(itu);
      const ansi = decodeAddress(bytes, "ansi");
      if ((bytes[0] ?? 0) < 0x80) expect(ansi).toEqual(itu);
      else if (ansi) expect(decodeAddress(encodeAddress(ansi, "ansi"), "ansi")).toEqual(ansi);
    });
    fc.assert(property, SEEDED);
  });

  test("the cache interprets an address once, and tells apart two with the same hash", () => {
    let interpreted = 0;
    const cache = new AddressCache((address) => `${address.toString("hex")} #${++interpreted}`);
    const seen = ["02 0100", "02 0100", "02 0083"].map((bytes) => cache.get(hex(bytes), 0, 185));
    expect(seen).toEqual(["0100 #1", "0100 #1", "0083 #2"]);
  });
});

describe("UDT (Q.713 4.10)", () => {
  const UDT = hex(`
    09 80        # UDT; class 0, return on error
    03 07 0b     # pointers
    04 43ba0062  # called
    04 43b90062  # calling
    02 aabb      # data`);

  function parts(bytes: Buffer) {
    const message = decodeSccp(bytes);
    if (typeof message === "string") return message;
    return [variablePart(bytes, message.calledAt), variablePart(bytes, message.callingAt), message.data];
  }

  test("matches its table", () => {
    expect(parts(UDT)).toEqual([hex("43ba0062"), hex("43b90062"), hex("aabb")]);
    expect(encodeHead("UDT", 0x80, hex("43ba0062"), hex("43b90062"))).toEqual(UDT.subarray(0, -3));
  });

  test("go-sccp 32: its parts need not be in pointer order", () => {
    expect(parts(hex("09 80 0b 05 01  02 aabb  04 43b90062  04 43ba0062"))).toEqual(parts(UDT));
  });

  test("addresses too long for a pointer cannot be sent", () => {
    expect(encodeHead("UDT", 0, Buffer.alloc(250), hex("43b90062"))).toBeUndefined();
  });

  test("class 2, a null pointer and an unknown type are syntax errors", () => {
    expect(parts(hex("09 02", UDT.subarray(2)))).toBe("invalid-protocol-class");
    expect(parts(hex("09 80 00", UDT.subarray(3)))).toBe("invalid-pointer-or-length");
    expect(parts(hex("ff", UDT.subarray(1)))).toBe("unknown-message-type");
  });

  test("every truncation is refused", () => {
    for (let length = 1; length < UDT.length; length++) {
      expect(parts(UDT.subarray(0, length))).toBe("invalid-pointer-or-length");
    }
  });

  test("a mutated one is refused, or has whole parts", () => {
    const property = fc.property(mutationsOf([UDT]), (bytes) => {
      const found = parts(bytes);
      if (typeof found === "string") return;
      expect(found.map((part) => part.length)).toEqual([2, 3, 4].map((at) => bytes[at + bytes[at]]));
    });
    fc.assert(property, SEEDED);
  });
});

describe.each([
  // Class or cause, hop counter, pointers, called, calling, data, then segmentation: first, class 1, two to come.
  ["XUDT", 0x81, "11 81 0e  04 06 08 0a  02 4262  02 42fc  02 aabb  1004 c2 030201 00"],
  ["XUDTS", 0x0c, "12 0c 0e  04 06 08 0a  02 4262  02 42fc  02 aabb  1004 c2 030201 00"],
  ["LUDT", 0x81, "13 81 0e  0700 0800 0900 0b00  02 4262  02 42fc  0200 aabb  1004 c2 030201 00"],
  ["LUDTS", 0x0c, "14 0c 0e  0700 0800 0900 0b00  02 4262  02 42fc  0200 aabb  1004 c2 030201 00"],
])("%s (Q.713 4.18 to 4.21)", (type, fixed, text) => {
  const bytes = hex(text);
  const segmentation = { first: true, inSequence: true, remaining: 2, reference: 0x010203 };
  const message = {
    type,
    fixed,
    hopCounter: 14,
    called: hex("4262"),
    calling: hex("42fc"),
    data: hex("aabb"),
    segmentation,
  };

  test("matches its table", () => {
    expect(withAddresses(bytes, decodeSccp(bytes))).toEqual(message);
    expect(encodeSccp(message)).toEqual(bytes);
  });

  test("every truncation is refused, but for the loss of the end mark", () => {
    for (let length = 1; length < bytes.length - 1; length++) {
      expect(decodeSccp(bytes.subarray(0, length))).toBe("invalid-pointer-or-length");
    }
    expect(decodeSccp(bytes.subarray(0, -1))).toMatchObject({ segmentation });
  });
});
