import assert from "node:assert/strict";
import { M3uaFramer } from "../../../src/protocols/sigtran/transport/m3ua-framer.js";
import type { Target } from "../target.js";
import { M3UA_SEEDS } from "./m3ua-codec.js";

function frame(stream: Buffer, chunk: number) {
  const messages: Buffer[] = [];
  const framer = new M3uaFramer((message) => messages.push(message));
  let fault: string | undefined;
  for (let at = 0; at < stream.length && !fault; at += chunk) fault = framer.push(stream.subarray(at, at + chunk));
  return { messages, fault };
}

/** However a stream is cut, the same messages come out, and they are the stream's own octets. */
export const m3uaFramer: Target = {
  name: "m3ua-framer",
  seeds: [...M3UA_SEEDS, Buffer.concat(M3UA_SEEDS.slice(0, 6))],
  run(input) {
    const whole = frame(input, input.length);
    assert.deepEqual(frame(input, 1 + (input.length % 23)), whole);
    const joined = Buffer.concat(whole.messages);
    assert(joined.equals(input.subarray(0, joined.length)), "the messages are not the stream");
    return `${Math.min(whole.messages.length, 12)} ${Boolean(whole.fault)} ${joined.length === input.length}`;
  },
};
