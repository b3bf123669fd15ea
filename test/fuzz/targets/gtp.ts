import assert from "node:assert/strict";
import { decodeGtp, encodeGtp } from "../../../src/protocols/gtp/codec.js";
import { GTP_LAYER } from "../../../src/tools/decode/gtp.js";
import { CONTROL, GGSN, gsnRig, sequenceIn, USER } from "../../protocols/gtp/rig.js";
import { bytes, GTP_SAMPLES } from "../../protocols/gtp/samples.js";
import type { Target } from "../target.js";

const EXTENDED = ["34ff0011000000010000 00c0 01000140 02aaaaaaaaaaaa00 45", "3614000a000000010002 0020 01ffff00 1405"];
const seeds = [...GTP_SAMPLES.map(([hex]) => hex), ...EXTENDED].map(bytes);

/** Few mutations leave the header's length right, and the others would get no further than that. */
function withLength(input: Buffer): Buffer {
  const mended = Buffer.from(input);
  if (mended.length >= 8) mended.writeUInt16BE((mended.length - 8) & 0xffff, 2);
  return mended;
}

function roundTrip(input: Buffer): string {
  GTP_LAYER.read(input, { variant: "itu" });
  const decoded = decodeGtp(input);
  if (!decoded.ok) return `${decoded.fault.type} ${decoded.fault.clause}`;
  const message = decoded.message.type === "G-PDU" ? decoded.message : { sequence: 0, ...decoded.message };
  assert.deepEqual(decodeGtp(encodeGtp(message)), { ok: true, message });
  return `${message.type} ${Object.keys(message).length}`;
}

/** Whatever is read can be written, and then reads the same. */
export const gtpCodec: Target = {
  name: "gtp-codec",
  seeds,
  run(input) {
    roundTrip(input);
    return roundTrip(withLength(input));
  },
};

/** On either port a datagram draws two valid answers at most. Each request of ours ends once, and leaves no timer. */
export const gtpGsn: Target = {
  name: "gtp-gsn",
  seeds,
  async run(input) {
    const { gsn, ask, says, heard, advance, events, alarms, timers } = await gsnRig();
    gsn.watch(GGSN);
    const pending = [...heard(), ask("CREATE"), ask("UPDATE"), ask("DELETE")];
    const mended = withLength(input);
    const request = pending.find(({ hex }) => bytes(hex)[1] + 1 === input[1]);
    if (request && mended.length >= 10) mended.writeUInt16BE(sequenceIn(request), 8);
    const codes = new Set<string>();
    for (const to of [CONTROL, USER]) {
      for (const datagram of [input, mended, mended]) {
        const answers = await says(datagram.toString("hex"), { to });
        assert(answers.length <= 2, "more than two answers to a datagram");
        for (const { hex } of answers) {
          assert(decodeGtp(bytes(hex)).ok, "our own message is refused");
          codes.add(hex.slice(2, 4));
        }
      }
    }
    gsn.unwatch(GGSN);
    advance(120_000);
    const outcomes = events.filter((event) => /^[A-Z]/.test(event));
    const ours = alarms.filter((name) => name === "internal-error" || name === "gn-not-encoded");
    assert.deepEqual([outcomes.length, timers.size, ours], [3, 0, []]);
    return `${[...codes]} ${[...new Set(events.map((event) => event.split(" ")[0]))]}`;
  },
};
