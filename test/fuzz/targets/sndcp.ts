import assert from "node:assert/strict";
import { negotiate, xidParameters } from "../../../src/protocols/gb/llc/xid.js";
import { describeXid } from "../../../src/protocols/gb/llc/xid-description.js";
import { describeSnPdu } from "../../../src/protocols/gb/sndcp/description.js";
import { Reassembly } from "../../../src/protocols/gb/sndcp/reassembly.js";
import { MAX_N_PDU } from "../../../src/protocols/gb/sndcp/segments.js";
import { answerSndcpXid } from "../../../src/protocols/gb/sndcp/xid.js";
import { ODD_XID_BLOCKS, XID_BLOCKS } from "../../protocols/gb/sndcp/samples.js";
import { hex } from "../../protocols/gmm/samples.js";
import type { Target } from "../target.js";

/** A run of SN-PDUs, each after its length, at a second apart for each octet. */
export const sndcp: Target = {
  name: "sndcp",
  seeds: [
    "06 750001230102 06 351123030405 04 25212306",
    "04 25212306 05 75000124aa 04 251124bb",
    "1c 65000001 4500001c000000004011 0000 c6120002 c6120001 04000035",
    `30 65000001 6000000000043a40 ${"20".repeat(32)} 80000000`,
  ].map(hex),
  run(input) {
    const pool = { held: 0, maxHeld: 40, counters: { sndcpInvalid: 0, packetsIncomplete: 0 } };
    const reassembly = new Reassembly(pool);
    const seen = new Set<unknown>();
    let delivered = 0;
    for (let at = 0; at < input.length; at += 1 + (input[at] ?? 0)) {
      const pdu = input.subarray(at + 1, at + 1 + (input[at] ?? 0));
      const packet = reassembly.add(pdu, at * 1000);
      if (packet) assert.ok(packet.length > 0 && packet.length <= MAX_N_PDU);
      delivered += packet?.length ?? 0;
      assert.ok(pool.held >= 0 && pool.held <= pool.maxHeld && (reassembly.pending || pool.held === 0));
      seen.add(packet && packet.length > pdu.length - 4).add(typeof describeSnPdu(pdu)?.packet?.protocol);
    }
    reassembly.clear();
    assert.ok(pool.held === 0 && delivered <= input.length);
    return [[...seen].sort(), ...Object.values(pool.counters).map((count) => Math.min(count, 3))].join();
  },
};

/** An answer fits an LLC parameter, and is its own answer. The input serves as SNDCP's block and as LLC's field. */
export const sndcpXid: Target = {
  name: "sndcp-xid",
  seeds: [...[...XID_BLOCKS, ...ODD_XID_BLOCKS].map(([, block]) => block), `1605f0 ac30 ${XID_BLOCKS[2]?.[1]}`].map(
    hex,
  ),
  run(input) {
    const answer = answerSndcpXid(input);
    assert.ok(answer.length <= 255);
    assert.deepEqual(answerSndcpXid(answer), answer);
    const agreed = negotiate(3, input, { sndcp: true });
    if (agreed) assert.ok(xidParameters(agreed) && agreed.length <= 500);
    return [answer.length, agreed?.length, describeXid(input) !== undefined].join();
  },
};
