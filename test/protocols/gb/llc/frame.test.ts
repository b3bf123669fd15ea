import { describe, expect, it } from "vitest";
import { answerLlc, decodeLlc, encodeUi } from "../../../../src/protocols/gb/llc/frame.js";
import { hex } from "../../gmm/samples.js";
import { ANSWERS, INVALID, UI_FROM_MS, UI_FROM_SGSN, UNANSWERED, UNPROTECTED } from "./samples.js";

function flipped(text: string, bit: number): Buffer {
  const bytes = hex(text);
  bytes[bit >> 3] ^= 1 << (bit & 7);
  return bytes;
}

describe("UI frames", () => {
  it("are read and written in both directions", () => {
    const information = hex("0803");
    expect(decodeLlc(hex(UI_FROM_MS))).toEqual({ kind: "ui", sapi: 1, nu: 1, ciphered: false, information });
    expect(encodeUi(1, 1, information, "ms")).toEqual(hex(UI_FROM_MS));
    expect(encodeUi(1, 511, hex("081501"), "sgsn")).toEqual(hex(UI_FROM_SGSN));
    expect(decodeLlc(hex(UI_FROM_SGSN))).toMatchObject({ nu: 511 });
  });

  it("count modulo 512", () => {
    expect(encodeUi(1, 513, hex("0803"), "ms")).toEqual(hex(UI_FROM_MS));
    expect(() => encodeUi(1, -1, hex("0803"), "ms")).toThrow("cannot carry nu -1");
  });

  it("never pass as plain text with a bit changed, or cut short", () => {
    const whole = hex(UI_FROM_MS);
    const passing = Array.from({ length: whole.length * 8 }, (_, bit) => decodeLlc(flipped(UI_FROM_MS, bit)));
    expect(passing.filter(Boolean)).toMatchObject([{ ciphered: true }]);
    for (let length = 0; length < whole.length; length++) expect(decodeLlc(whole.subarray(0, length))).toBeUndefined();
  });

  it("protect only N202 octets of information in unprotected mode (6.3.5.5.2)", () => {
    expect(decodeLlc(flipped(UNPROTECTED, 6 * 8))).toBeUndefined();
    expect(decodeLlc(flipped(UNPROTECTED, 7 * 8))).toMatchObject({ information: hex("010203040406") });
  });

  it("hold at most 1520 octets", () => {
    expect(decodeLlc(encodeUi(3, 0, Buffer.alloc(1520), "ms"))?.kind).toBe("ui");
    expect(() => encodeUi(3, 0, Buffer.alloc(1521), "ms")).toThrow("cannot carry information");
    // The FCS of an unprotected frame still holds when the frame grows.
    const unprotected = (length) => hex(UNPROTECTED.replace("0506", "00".repeat(length - 4)));
    expect([1520, 1521].map((length) => decodeLlc(unprotected(length))?.kind)).toEqual(["ui", undefined]);
  });
});

describe("other frames", () => {
  it.each(ANSWERS)("answers %s", (_, command, response) => {
    expect(answerLlc(hex(command))).toEqual(hex(response));
  });

  it.each([...UNANSWERED, ["UI", UI_FROM_MS]])("takes %s without an answer", (_, frame) => {
    expect(decodeLlc(hex(frame))).toBeDefined();
    expect(answerLlc(hex(frame))).toBeUndefined();
  });

  it.each(INVALID)("discards a frame with %s (5.8)", (_, frame) => {
    expect(decodeLlc(hex(frame))).toBeUndefined();
  });
});
