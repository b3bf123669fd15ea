import { describe, expect, it } from "vitest";
import { decode, encode, typeOf } from "../../../src/protocols/bssap/codec.js";
import { ELEMENTS } from "../../../src/protocols/bssap/elements.js";
import { MESSAGES } from "../../../src/protocols/bssap/messages.js";
import { IMSI, SAMPLES } from "./samples.js";

it("has a sample of all 23 messages and of every element", () => {
  expect(Object.keys(MESSAGES)).toHaveLength(23);
  expect(new Set(SAMPLES.map(({ type }) => type))).toEqual(new Set(Object.keys(MESSAGES)));
  expect(new Set(SAMPLES.flatMap(({ names }) => names))).toEqual(new Set(Object.keys(ELEMENTS)));
});

describe.each(SAMPLES.map((sample) => [sample.title, sample]))(
  "%s",
  (_, { type, names, required, receiver, having }) => {
    it("is coded as clause 18 says, with every choice of its optional elements", () => {
      const optional = names.filter((name) => !required.includes(name));
      for (let choice = 0; choice < 2 ** optional.length; choice++) {
        const chosen = optional.filter((_name, bit) => choice & (1 << bit));
        const { message, bytes } = having(names.filter((name) => required.includes(name) || chosen.includes(name)));
        expect(encode(message)).toEqual(bytes);
        expect(decode(bytes, receiver)).toEqual({ ok: true, message, ignored: [] });
        expect(decode(bytes)).toEqual({ ok: true, message, ignored: [] });
        expect(typeOf(bytes)).toBe(type);
      }
    });

    it("is sent in the table's order, whatever the order of its fields", () => {
      expect(encode(having(names.toReversed()).message)).toEqual(having(names).bytes);
    });
  },
);

describe("encode", () => {
  it("names a missing mandatory element", () => {
    expect(() => encode({ type: "PAGING-REJECT", imsi: IMSI })).toThrow("PAGING-REJECT needs gsCause");
  });

  it("names an unknown type", () => {
    expect(() => encode({ type: "PAGING" })).toThrow("PAGING is not a BSSAP+ message type");
  });

  it("fills a UDT's 255 octets, and refuses one more", () => {
    const sized = (count) => encode({ type: "MM-INFORMATION-REQUEST", imsi: IMSI, mmInformation: "00".repeat(count) });
    expect(sized(242)).toHaveLength(255);
    expect(() => sized(243)).toThrow("exceeds 255 octets");
  });

  it("leaves an earlier result alone", () => {
    const first = encode(SAMPLES[0].message);
    encode(SAMPLES[1].message);
    expect(first).toEqual(SAMPLES[0].bytes);
  });
});
