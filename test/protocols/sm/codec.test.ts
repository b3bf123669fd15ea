import { describe, expect, it } from "vitest";
import { decodeSmDownlink, decodeSmUplink, encodeSmDownlink, encodeSmUplink } from "../../../src/protocols/sm/codec.js";
import { hex } from "../gmm/samples.js";
import { DOWNLINK, UPLINK } from "./samples.js";

const ACTIVATE = "0a 41 05 03 03000000 020121";
const uplink = (text: string) => decodeSmUplink(hex(text));

describe.each([
  ["uplink", UPLINK, decodeSmUplink, encodeSmUplink],
  ["downlink", DOWNLINK, decodeSmDownlink, encodeSmDownlink],
])("%s", (_, samples, decode, encode) => {
  it.each(samples)("9.5: %s", (text, message) => {
    const bytes = hex(text);
    expect(decode(bytes)).toStrictEqual({ message });
    expect(encode(message)).toEqual(bytes);
    for (let length = 0; length < bytes.length; length++) {
      const { message: shorter, fault } = decode(bytes.subarray(0, length));
      expect(shorter?.type ?? fault.type ?? message.type).toBe(message.type);
    }
  });
});

it.each([
  ["8.2: no message type", "0a"],
  ["8.2: no type after an extended TI", "7a 87"],
  ["8.3.2: the EXT bit clear", "7a 07 47"],
  ["a reserved value in the TI's extension", "7a 83 47"],
  ["another protocol", "08 47"],
  ["8.3.2: a secondary activation with the TI flag", "8a 4d 06 03 03000000 0100"],
  ["8.5: a status without its cause", "0a 55"],
])("%s is ignored", (_, text) => {
  expect(uplink(text).fault).toBeDefined();
  expect(uplink(text).fault).not.toHaveProperty("cause");
  expect(uplink(text).fault).not.toHaveProperty("transaction");
});

it.each(["1a 7f", "1a 42 03 03000000 04", "1a 48 04 03 03000000", "1a 4b"])("8.4: %s has no uplink type", (text) => {
  expect(uplink(text).fault).toEqual({ transaction: { ti: 1, tiFlag: false }, cause: 97, detail: expect.any(String) });
});

it.each([
  ["a reserved NSAPI", "0a 41 04 03 03000000 020121"],
  ["a reserved SAPI", "0a 41 05 01 03000000 020121"],
  ["a QoS of two octets", "0a 41 05 03 020000 020121"],
  ["a PDP address without its type", "0a 41 05 03 03000000 0101"],
  ["an unknown element that must be understood", `${ACTIVATE} 0501aa`],
  ["a linked TI that is cut short", "0a 4d 06 03 03000000 0170"],
  ["a deactivation without its cause", "0a 46"],
])("8.5: %s is cause 96", (_, text) => {
  expect(uplink(text).fault).toMatchObject({ transaction: { ti: 0 }, type: expect.any(String), cause: 96 });
});

it("8.6: skips unknown elements of each format, takes the first of a repeat, and ignores spare bits", () => {
  const { message } = uplink("0a 41 f5 f3 03000000 02f121 a1 7b0002 0102 5c01aa 28020161 28020162");
  expect(message).toMatchObject({ nsapi: 5, sapi: 3, address: { type: "ipv4" }, apn: "a" });
});

it("8.7.1: an incorrect optional element is absent", () => {
  const bare = { type: "MODIFY-PDP-CONTEXT-REQUEST", ti: 0, tiFlag: false };
  expect(uplink("0a 4a 3201 30020000 3100 270580").message).toStrictEqual(bare);
});

it.each(["2802 0561", "2803 02612e", "2803 016100", "2809 0161", "28"])(
  "the APN %s is malformed, not absent",
  (apn) => {
    expect(uplink(`${ACTIVATE} ${apn}`).message.apn).toBe("");
  },
);

it.each(["", "2800", "280100"])("'%s' names no APN", (apn) => {
  expect(uplink(`${ACTIVATE} ${apn}`).message).not.toHaveProperty("apn");
});

it.each(["00", "07"])("10.5.7.2: radio priority %s is level 4", (octet) => {
  expect(decodeSmDownlink(hex(`8a 42 03 0323121f ${octet}`)).message.radioPriority).toBe(4);
});

it.each([
  ["ti", 128],
  ["tiFlag", undefined],
  ["nsapi", 4],
  ["sapi", 1],
  ["qos", "0000"],
  ["apn", "a..b"],
  ["pco", "00".repeat(256)],
  ["address", { type: "ipv4", ipv4: "1.2.3" }],
  ["address", { type: "ipv6", ipv4: "1.2.3.4" }],
])("the encoder refuses a wrong %s by name", (name, value) => {
  expect(() => encodeSmUplink({ ...UPLINK[0][1], [name]: value })).toThrow(new RegExp(`(carry|needs) ${name}`));
});
