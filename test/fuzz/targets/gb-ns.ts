import assert from "node:assert/strict";
import { decodeNs, encodeNs } from "../../../src/protocols/gb/ns/codec.js";
import { bytes, nsRig } from "../../protocols/gb/ns/rig.js";
import { NS_SAMPLES } from "../../protocols/gb/ns/samples.js";
import type { Target } from "../target.js";

const SNS_SET_UP = ["12 04820001 0a01 070008 080002", "0f 01 04820001 0588 7f000002 0001 0101", "10 04820001", "0b"];

/** What is read can be written. In any dialect it gets only valid answers, and silence then leaves nothing behind. */
export const gbNs: Target = {
  name: "gb-ns",
  seeds: NS_SAMPLES.map(([hex]) => bytes(hex)),
  async run(input) {
    const decoded = decodeNs(input);
    if (decoded.ok) assert.deepEqual(decodeNs(encodeNs(decoded.pdu)), decoded);
    const answers: string[] = [];
    for (const setUp of [[], ["02 01820001 04820001", "06"], SNS_SET_UP]) {
      const { ns, bss, advance, alarms, events, timers } = await nsRig({
        retries: { alive: 0 },
        timers: { reclaim: "3s" },
      });
      for (const pdu of setUp) bss(1).says(pdu);
      for (const answer of bss(1).says(input.toString("hex"))) {
        assert.ok(decodeNs(bytes(answer)).ok);
        answers.push(answer.slice(0, 2));
      }
      // From another endpoint it costs a working NSE nothing, even as the answer to our question.
      const working = events.at(-1) === "up 1";
      events.length = 0;
      for (const pdu of ["0a", input.toString("hex")]) bss(2).says(pdu);
      assert.ok(!working || !events.includes("down 1"));
      advance(120_000);
      assert.deepEqual([ns.nses(), timers.size, alarms.includes("internal-error")], [[], 0, false]);
    }
    return `${decoded.ok ? decoded.pdu.type : decoded.fault.cause} ${answers}`;
  },
};
