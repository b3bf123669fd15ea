import assert from "node:assert/strict";
import { decodeBssgp, encodeBssgp } from "../../../src/protocols/gb/bssgp/codec.js";
import { SAMPLES } from "../../protocols/gb/bssgp/samples.js";
import type { Target } from "../target.js";

/** Whatever is read can be written, and then reads the same. A STATUS never asks for another. */
export const bssgpCodec: Target = {
  name: "bssgp-codec",
  seeds: SAMPLES.map(encodeBssgp),
  run(input) {
    const decoded = decodeBssgp(input, input.length % 2 ? "sgsn" : undefined);
    if (!decoded.ok) {
      const { type, cause } = decoded.fault;
      assert.equal(cause === undefined, type === undefined || type === "STATUS");
      return `${type} ${cause}`;
    }
    assert.deepEqual(decodeBssgp(encodeBssgp(decoded.pdu)), decoded);
    return `${decoded.pdu.type} ${Object.keys(decoded.pdu).length}`;
  },
};
