import { expect, it } from "vitest";
import { decodeGsup, encodeGsup } from "../../../src/protocols/gsup/codec.js";
import { SAMPLES } from "./samples.js";

const decode = (hex: string) => decodeGsup(Buffer.from(hex, "hex"));

it.each(SAMPLES)("reads and writes sample %#", (hex, message) => {
  expect(decode(hex)).toEqual({ message });
  expect(encodeGsup(message).toString("hex")).toBe(hex);
});

it("skips an unknown element", () => {
  expect(decode("067f02aaaa010800010100000000f1")).toEqual(decode("06010800010100000000f1"));
});

it.each([
  ["", "empty"],
  ["07", "no request"],
  ["06", "imsi is missing"],
  ["0601", "past the end"],
  ["06010800010f00000000f1", "imsi is malformed"],
  ["10010800010100000000f108020577", "msisdn is malformed"],
  ["0a010800010100000000f103032001aa", "authTuples is malformed"],
])("names the fault in '%s'", (hex, fault) => {
  expect(decode(hex).fault).toContain(fault);
});
