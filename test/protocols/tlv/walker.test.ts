import { describe, expect, it } from "vitest";
import { EXTENSIBLE, ONE_OCTET, PADDED, withFixedLengths } from "../../../src/protocols/tlv/rules.js";
import { findValue, firstValues, splitTlvs, TlvWalker } from "../../../src/protocols/tlv/walker.js";
import { joinTlvs, writeTlv } from "../../../src/protocols/tlv/writer.js";
import { hex } from "../gmm/samples.js";

const tlv = (tag, value) => ({ tag, value: hex(value) });
const LONGEST_SHORT = "aa".repeat(127);

describe.each([
  // A Gs cause and a TMSI.
  ["TS 29.018 18.3", ONE_OCTET, 255, "08 01 03  03 04 1a2b3c4d", [tlv(8, "03"), tlv(3, "1a2b3c4d")]],
  // The length takes a second octet from 128 on.
  [
    "TS 08.16 10.1.2",
    EXTENSIBLE,
    32_767,
    `00 80  02 ff ${LONGEST_SHORT}  02 0080 ${LONGEST_SHORT}bb`,
    [tlv(0, ""), tlv(2, LONGEST_SHORT), tlv(2, `${LONGEST_SHORT}bb`)],
  ],
  // An INFO String, whose length counts the header but not the padding, and a Network Appearance.
  ["RFC 4666 3.2", PADDED, 65_531, "0004 0006 6869 0000  0200 0008 00000007", [tlv(4, "6869"), tlv(0x200, "00000007")]],
])("the elements of %s", (_, format, most, text, tlvs) => {
  it("are read and written", () => {
    expect(splitTlvs(format, hex(text))).toEqual(tlvs);
    expect(joinTlvs(format, tlvs)).toEqual(hex(text));
  });

  it("are not read when the last is cut anywhere", () => {
    const whole = hex(text);
    const lastAt = joinTlvs(format, tlvs.slice(0, -1)).length;
    for (let end = lastAt + 1; end < whole.length; end++) {
      expect(splitTlvs(format, whole.subarray(0, end))).toBeUndefined();
    }
  });

  it(`hold ${most} octets, and name the field that has more`, () => {
    const value = Buffer.alloc(most, 1);
    expect(findValue(format, writeTlv(format, "apn", 9, value), 0, 9)?.equals(value)).toBe(true);
    expect(() => writeTlv(format, "apn", 9, Buffer.alloc(most + 1))).toThrow(`apn holds at most ${most} octets`);
  });
});

it("TS 08.16 10.1.2: a short length may come in two octets", () => {
  expect(splitTlvs(EXTENSIBLE, hex("02 0001 aa"))).toEqual([tlv(2, "aa")]);
});

it("RFC 4666 3.1.4: the last padding may be absent", () => {
  expect(splitTlvs(PADDED, hex("0004 0006 6869"))).toEqual([tlv(4, "6869")]);
});

it.each(["0000", "0003"])("RFC 4666 3.2: the length %s, less than the header, ends the walk", (length) => {
  expect([...firstValues(PADDED, hex(`0004 ${length} 0009 0004`))]).toEqual([[4, undefined]]);
});

it("TS 48.016 9.3, SNS-DELETE: values with no length, or no tag either, lie among the others", () => {
  const rule = withFixedLengths(EXTENSIBLE, (tag, type) => (tag === 0x0b && type === 1 ? 5 : undefined));
  const walker = new TlvWalker(rule, hex("11  04 82 0001  05  0b 01 7f000001"), 1);
  const next = () => walker.step() && { tag: walker.tag, value: walker.value() };
  expect([next(), walker.take(1), next(), next()]).toEqual([tlv(4, "0001"), hex("05"), tlv(0x0b, "017f000001"), false]);
});

it("finds the first of a repeated element, and tells one that is cut short from one that is absent", () => {
  const bytes = hex("1d  08 01 03  08 01 04  1b 02 aa");
  expect([...firstValues(ONE_OCTET, bytes, 1)]).toEqual([
    [0x08, hex("03")],
    [0x1b, undefined],
  ]);
  expect([0x08, 0x1b, 0x01].map((tag) => findValue(ONE_OCTET, bytes, 1, tag))).toEqual([
    hex("03"),
    undefined,
    undefined,
  ]);
});
