import { describe, expect, it } from "vitest";
import {
  CELL,
  GLOBAL_CN_ID,
  LOCATION_AREA,
  locationAreaOf,
  ROUTING_AREA,
  routingAreaOf,
  SERVICE_AREA,
} from "../../../src/protocols/identity/area.js";
import { decodeE164, encodeE164 } from "../../../src/protocols/identity/e164.js";
import { decodeMobileIdentity, encodeMobileIdentity } from "../../../src/protocols/identity/mobile.js";
import { decodeDigits, decodeTbcd, encodeTbcd } from "../../../src/protocols/identity/tbcd.js";
import { octets } from "../bssap/samples.js";

describe("TBCD", () => {
  it("puts the first digit in the low nibble, and fills an odd count", () => {
    expect(encodeTbcd("12345")).toEqual(octets("21 43 f5"));
    expect(encodeTbcd("12345", 0)).toEqual(octets("21 43 05"));
    expect(encodeTbcd("aBcF")).toEqual(octets("ba fc"));
    expect(decodeTbcd(octets("21 b3 f5"), 1, 5)).toBe("23b5f");
  });

  it.each([
    ["21 43", "1234"],
    ["21 f3", "123"],
    ["21 ff ff", "12"],
    ["21 43 65 aa", "123456"],
    ["21 4a", undefined],
    ["21 3f", undefined],
    ["f1 ff f2", undefined],
  ])("reads six nibbles of %s as %s", (hex, digits) => {
    expect(decodeDigits(octets(hex), 0, 6)).toBe(digits);
  });
});

describe("mobile identity, TS 24.008 10.5.1.4", () => {
  it.each([
    ["imsi", "001010123456789", "09 10 10 10 32 54 76 98"],
    ["imsi", "00101012345678", "01 10 10 10 32 54 76 f8"],
    ["imei", "490154203237510", "4a 09 51 24 30 32 57 01"],
    ["imeisv", "4901542032375186", "43 09 51 24 30 32 57 81 f6"],
    ["tmsi", "00ab00cd", "f4 00 ab 00 cd"],
  ])("%s %s is %s", (type, value, hex) => {
    expect(encodeMobileIdentity({ type, value })).toEqual(octets(hex));
    expect(decodeMobileIdentity(octets(hex))).toEqual({ type, value });
    expect(decodeMobileIdentity(octets(hex, "12 34"))).toEqual({ type, value });
  });

  it.each([
    ["no octets", ""],
    ["no identity", "f0"],
    ["a reserved type", "0f 10 10 10 32 54 76 98"],
    ["five digits", "09 10 10"],
    ["sixteen digits of IMSI", "01 10 10 10 32 54 76 98 f0"],
    ["an even mark on an odd count", "01 10 10 10 32 54 76 98"],
    ["an odd mark on an even count", "09 10 10 10 32 54 76 f8"],
    ["digits after the end mark", "01 10 10 f0 32 54 76 98"],
    ["a digit that is not decimal", "09 10 10 1a 32 54 76 98"],
    ["a short TMSI", "f4 00 ab 00"],
  ])("refuses %s", (_, hex) => {
    expect(decodeMobileIdentity(octets(hex))).toBeUndefined();
  });
});

describe("E.164", () => {
  it("is international ISDN, then the digits", () => {
    expect(encodeE164("49172")).toEqual(octets("91 94 71 f2"));
    expect(decodeE164(octets("91 94 71 f2"))).toBe("49172");
  });

  it.each(["", "91 94", "a1 94 71", "91 94 7b", "91 94 f1 21", "91 21 43 65 87 09 21 43 65"])("refuses '%s'", (hex) => {
    expect(decodeE164(octets(hex))).toBeUndefined();
  });
});

describe("areas", () => {
  it.each([
    ["001-01-4660", "00 f1 10 12 34", LOCATION_AREA],
    ["001-001-4660", "00 11 00 12 34", LOCATION_AREA],
    ["123-456-65535", "21 63 54 ff ff", LOCATION_AREA],
    ["262-42-1-255", "62 f2 24 00 01 ff", ROUTING_AREA],
    ["001-01-4660-86-43981", "00 f1 10 12 34 56 ab cd", CELL],
    ["001-01-4660-0", "00 f1 10 12 34 00 00", SERVICE_AREA],
    ["001-01-4095", "00 f1 10 0f ff", GLOBAL_CN_ID],
  ])("%s is %s", (text, hex, format) => {
    expect(format.parse(text)).toBe(text);
    expect(format.encode(text)).toEqual(octets(hex));
    expect(format.decode(octets(hex))).toBe(text);
  });

  it.each([" 001-01-0x1234 ", "001-01-04660"])("'%s' is another way to write 001-01-4660", (text) => {
    expect(LOCATION_AREA.parse(text)).toBe("001-01-4660");
    expect(LOCATION_AREA.encode(text)).toEqual(octets("00 f1 10 12 34"));
  });

  it.each(["", "1-01-1", "001-1-1", "001-01", "001-01-", "001-01-1-1", "001-01-65536", "001-01-1e3"])(
    "'%s' is no location area",
    (text) => {
      expect(LOCATION_AREA.parse(text)).toBeUndefined();
    },
  );

  it.each(["0a f1 10 00 01", "00 e1 10 00 01", "00 f1 f0 00 01"])("%s has no decimal PLMN", (hex) => {
    expect(LOCATION_AREA.decode(octets(hex))).toBeUndefined();
  });

  it("a cell names its routing area and its location area", () => {
    expect(routingAreaOf("001-01-4660-86-43981")).toBe("001-01-4660-86");
    expect(locationAreaOf("001-01-4660-86-43981")).toBe("001-01-4660");
  });
});

describe("remembered identities", () => {
  it("tells apart two cells whose octets have the same hash", () => {
    for (let round = 0; round < 2; round++) {
      expect(CELL.decode(octets("00f110 0200 00 0000"))).toBe("001-01-512-0-0");
      expect(CELL.decode(octets("00f110 0007 f5 07ff"))).toBe("001-01-7-245-2047");
    }
  });

  it("keeps nothing of a buffer that is used again", () => {
    const bytes = octets("91 21 43 65");
    expect(decodeE164(bytes)).toBe("123456");
    bytes[3] = 0xf5;
    expect(decodeE164(bytes)).toBe("12345");
    expect(decodeE164(bytes.subarray(0, 3))).toBe("1234");
  });
});
