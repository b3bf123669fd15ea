import { describe, expect, it } from "vitest";
import { decodeDownlink, decodeUplink, encodeDownlink, encodeUplink } from "../../../src/protocols/gmm/codec.js";
import { encodeTimer } from "../../../src/protocols/gmm/elements.js";
import { isSession, refuseSession } from "../../../src/protocols/sm/session.js";
import { ATTACH, DOWNLINK, hex, SESSIONS, UPLINK } from "./samples.js";

const read = (text: string) => decodeUplink(hex(text));

describe("TS 24.008 9.4", () => {
  it.each(UPLINK)("uplink %s", (text, message) => {
    expect(read(text)).toStrictEqual({ message });
    expect(encodeUplink(message)).toEqual(hex(text));
  });

  it.each(DOWNLINK)("downlink %s", (text, message) => {
    expect(encodeDownlink(message)).toEqual(hex(text));
    expect(decodeDownlink(hex(text))).toStrictEqual({ message });
  });

  it("finds the TMSI status among a later release's elements", () => {
    const { message } = read(`${ATTACH} 19919191 1791 90 1103919191 5802e0e0 e1 91`);
    expect(message).toMatchObject({ tmsiValid: false });
  });

  it.each([
    ["7b", "combined"],
    ["72", "gprs-while-imsi-attached"],
    ["77", "gprs"],
  ])("reads the attach type %s as %s (10.5.5.2)", (octet, attachType) => {
    expect(read(ATTACH.replace(" 73 ", octet)).message).toMatchObject({ attachType });
  });

  it.each(["00f110fffe01", "00f110000001", "0af110000101"])("takes the old routing area %s for none", (area) => {
    const { message } = read(ATTACH.replace("00f110000101", area));
    expect(message?.type).toBe("ATTACH-REQUEST");
    expect(message).not.toHaveProperty("oldRoutingArea");
  });

  it("keeps at most 51 octets of capability, and 16 of RES", () => {
    expect(read(`0808 70 00f110000101 ff${"11".repeat(255)}`).message).toMatchObject({
      radioAccessCapability: "11".repeat(51),
    });
    expect(read(`0813 00 2211111111 2920${"11".repeat(32)}`).message).toMatchObject({ response: "11".repeat(16) });
  });

  it.each([
    [1, 0x01],
    [62_000, 0x1f],
    [62_001, 0x22],
    [31 * 60_000, 0x3f],
    [32 * 60_000, 0x46],
    [186 * 60_000, 0x5f],
    [187 * 60_000, 0xe0],
  ])("rounds a timer of %i ms up (10.5.7.3)", (milliseconds, octet) => {
    expect(encodeTimer(milliseconds)).toBe(octet);
  });

  it("passes on only the whole, shared elements of MM INFORMATION, once each and in order", () => {
    const information = hex("490101 7702aaaa 4640 4680 a1 4500 4305aa").toString("hex");
    expect(encodeDownlink({ type: "GMM-INFORMATION", information })).toEqual(hex("0821 4640 490101"));
    expect(() => encodeDownlink({ type: "GMM-INFORMATION", information: "464" })).toThrow("cannot carry information");
  });
});

describe("TS 24.008 clause 8", () => {
  it.each(["", "08", "1803", "0508", "0820"])("ignores '%s'", (text) => {
    expect(read(text).fault?.detail).toBeTypeOf("string");
    expect(read(text).fault?.cause).toBeUndefined();
  });

  it.each(["087f", "0802", "080c"])("answers the type of %s with cause 97", (text) => {
    expect(read(text).fault?.cause).toBe(97);
  });

  it("answers every truncated attach with cause 96", () => {
    const whole = hex(ATTACH);
    for (let length = 2; length < whole.length; length++) {
      expect(decodeUplink(whole.subarray(0, length)).fault).toMatchObject({ cause: 96, type: "ATTACH-REQUEST" });
    }
  });

  it.each([
    ["an IMSI with a letter", ATTACH.replace("080910100000000010", "0809101000a0000010")],
    ["an element that requires comprehension", `${ATTACH} 0501aa`],
    ["a reserved update type", "0808 74 00f110000101 051111111111"],
    ["an empty capability", "0808 70 00f110000101 00"],
    ["a short TMSI", "0816 03f40102"],
  ])("answers %s with cause 96", (_, text) => {
    expect(read(text).fault?.cause).toBe(96);
  });

  it("reads the PDP context status in an update's accept, and not in an attach's", () => {
    const nsapis = (start) => decodeDownlink(hex(`${start} 00f110000101 32022000`)).message.nsapis;
    expect([nsapis("0809 00 49"), nsapis("0802 01 49 44")]).toEqual([[5], undefined]);
  });

  it("treats a faulty optional element as absent", () => {
    expect(read("081c 15 3002aabb").message).toStrictEqual({ type: "AUTHENTICATION-AND-CIPHERING-FAILURE", cause: 21 });
    expect(read("0813 01 22aabb").message).toStrictEqual({
      type: "AUTHENTICATION-AND-CIPHERING-RESPONSE",
      reference: 1,
    });
  });
});

describe("session management", () => {
  it.each(SESSIONS)("refuses %s", (_, request, answer) => {
    expect(isSession(hex(request))).toBe(true);
    expect(refuseSession(hex(request))).toEqual(hex(answer));
  });

  it.each(["", "0a", "0a55 51", "8a41", "8a4d", "7a0941", "7a89", "0841"])("ignores '%s' (8.3.2)", (text) => {
    expect(refuseSession(hex(text))).toBeUndefined();
  });
});
