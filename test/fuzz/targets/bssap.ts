import assert from "node:assert/strict";
import { decode, encode } from "../../../src/protocols/bssap/codec.js";
import { mobileStatus } from "../../../src/protocols/bssap/status.js";
import { SAMPLES } from "../../protocols/bssap/samples.js";
import type { Target } from "../target.js";

function receive(input: Buffer, receiver: "vlr" | "sgsn"): string {
  const decoded = decode(input, receiver);
  if (!decoded.ok) {
    const { cause, clause, type } = decoded.fault;
    if (cause) assert(decode(encode(mobileStatus(cause, input))).ok, "our MOBILE-STATUS cannot be read");
    return `${type} ${clause}`;
  }
  const { message } = decoded;
  // Reassembly can deliver more than the one UDT that the encoder fills.
  if (input.length <= 255) {
    // An IMEI's last digit is spare, and is sent as zero.
    const expected = "imei" in message ? { ...message, imei: message.imei?.replace(/.$/, "0") } : message;
    assert.deepEqual(decode(encode(message), receiver), { ok: true, message: expected, ignored: [] });
  }
  return `${message.type} ${Object.keys(message).length} ${decoded.ignored[0]?.clause}`;
}

export const bssap: Target = {
  name: "bssap",
  seeds: SAMPLES.map(({ bytes }) => bytes),
  run: (input) => `${receive(input, "vlr")} ${receive(input, "sgsn")}`,
};
