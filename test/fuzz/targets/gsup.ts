import assert from "node:assert/strict";
import { decodeGsup, encodeGsup } from "../../../src/protocols/gsup/codec.js";
import { gsupFrame, IpaFramer, kindOf, PING } from "../../../src/protocols/gsup/ipa.js";
import { SAMPLES } from "../../protocols/gsup/samples.js";
import type { Target } from "../target.js";

const seeds = SAMPLES.map(([hex]) => Buffer.from(hex, "hex"));

/** Whatever is read can be written, and then reads the same. */
export const gsup: Target = {
  name: "gsup",
  seeds,
  run(input) {
    const { message, fault } = decodeGsup(input);
    if (message) assert.deepEqual(decodeGsup(encodeGsup(message)), { message });
    return fault?.replace(/\d+/, "") ?? `${typeof message?.procedure} ${message?.kind}`;
  },
};

/** Wherever a stream is cut, the same frames come out. */
export const ipa: Target = {
  name: "ipa",
  seeds: seeds.map((seed) => Buffer.concat([PING, gsupFrame(seed), PING])),
  run(input) {
    const [framer, cut] = [new IpaFramer(), input.at(-1) ?? 0];
    const frames = [...framer.push(input.subarray(0, cut)), ...framer.push(input.subarray(cut))];
    assert.deepEqual(frames, new IpaFramer().push(input));
    return frames.slice(0, 3).map(kindOf).join();
  },
};
