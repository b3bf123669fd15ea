import assert from "node:assert/strict";
import { contentOf, frameOf } from "../../../src/adapters/bss/frames.js";
import { SourceCheck } from "../../../src/adapters/ggsn/fast-path/source.js";
import { decodeLlc, encodeUi } from "../../../src/protocols/gb/llc/frame.js";
import { told } from "../../machines/sgsn/gmm/rig.js";
import { ADDRESS, activateRequest, active, asked, ggsnAnswers, lv, SLOW } from "../../machines/sgsn/sm/rig.js";
import { hex, UPLINK } from "../../protocols/gmm/samples.js";
import type { Target } from "../target.js";

const SAPIS = [1, 1, 2, 3, 7, 8];
const SESSIONS = [
  activateRequest({ first: "1a", nsapi: "06" }),
  `0a 4a 3205 30${lv(SLOW)} 310120`,
  "0a 46 24",
  "0a 49",
  "0a 55 51",
  "8a 45 1f",
];
const sgsn = active();
const { ms: before } = sgsn;
const source = new SourceCheck({ ...ADDRESS, type: "ipv4v6", ipv6: "2001:db8::1" });

/** A UI frame's information, after an octet that picks its SAPI, through the machine of a mobile that has a context. */
export const frames: Target = {
  name: "frames",
  seeds: [...SESSIONS, ...UPLINK.map(([text]) => text)]
    .map((text) => hex(`00${text}`))
    .concat(hex("02 21 0102 ef"), hex("03 65 000001 45")),
  run(input) {
    const llc = encodeUi(SAPIS[(input[0] ?? 0) % SAPIS.length], 0, input.subarray(1, 1521), "ms");
    const reading = { carriesData: true, counters: { gmmErrors: 0 }, hasPfc: () => true };
    sgsn.ms = before;
    const result = sgsn.command({
      name: "uplink",
      tlli: before.tlli,
      cell: before.cell,
      ...contentOf(decodeLlc(llc), llc, before.cell, reading),
    });
    const asks = asked(result).some(({ ask }) => ask !== "delete");
    const answers = [...told(result), ...(asks ? told(ggsnAnswers(sgsn, result)) : [])];
    for (const answer of answers) assert.ok(frameOf(answer, 0).length < 400);
    assert.ok(JSON.stringify(sgsn.ms).length < 4096);
    return [
      answers.map(({ type, cause }) => `${type} ${cause}`),
      result.sent.map(({ type }) => type),
      source.passes(input),
    ].join();
  },
};
