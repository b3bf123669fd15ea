import assert from "node:assert/strict";
import { bssgpTypeOf, decodeBssgp, encodeBssgp } from "../../../src/protocols/gb/bssgp/codec.js";
import { PDUS } from "../../../src/protocols/gb/bssgp/pdus.js";
import { SAMPLES } from "../../protocols/gb/bssgp/samples.js";
import { A, B, hex, TLLI, uplink } from "../../support/bssgp.js";
import { ABQP, bvcFlow, dataCells, LESS, msFlow, pfcFlow, source } from "../../support/bssgp-data.js";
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

const FLOW = { tlli: TLLI, cell: A[0], pfi: 8, abqp: ABQP };
const NAME = `1f84 ${TLLI} 2881 08`;
const RUNS = [
  [bvcFlow(2, 80, 1, 80), msFlow(TLLI, 1, 800), `2c 1f84 ${TLLI} 0f81 01 0482 0002 2583 000064 2881 08`],
  [
    `${pfcFlow(
      TLLI,
      [
        [8, 1, 80, 50],
        [9, 0, 0, 0],
      ],
      "1282 0002 0382 0050 3c81 10",
    )} 7e81 01`,
    `0a 1f84 ${TLLI} 1981 00`,
  ],
  [`52 ${NAME} 3a8b ${LESS} 0781 2d`, `52 ${NAME} 3a8b ${LESS}`, `54 ${NAME} 3a8b ${LESS}`],
  [`53 ${NAME} 0781 0a`, `58 ${NAME} 0781 0b`, `57 ${NAME}`, `50 ${NAME}`],
  [uplink(A[1], "2881 08 0081 00 0e83 010203"), uplink(B[1]), `23 0482 0002 0888 ${B[1]}`],
  ["20 0482 0002 0781 08", "24 0482 0002", `22 0482 0002 0781 08 0888 ${A[1]}`, `2b 1f84 ${TLLI} 0c81 00 2583 000064`],
];

/** Each PDU of a run has its length before it. */
const joined = (pdus: Buffer[]) => Buffer.concat(pdus.flatMap((pdu) => [Buffer.of(pdu.length), pdu]));

/**
 * A run of PDUs meets an entity that has every feature, data waiting and a PFC being created. It sends only valid
 * PDUs, reads an uplink as the codec does, accounts for every source, and leaves no timer.
 */
export const bssgpProcedures: Target = {
  name: "bssgp-procedures",
  seeds: [
    ...RUNS.map((run) => joined(run.map((pdu) => Buffer.from(hex(pdu), "hex")))),
    ...bssgpCodec.seeds.filter((pdu) => pdu.length < 256).map((pdu) => joined([pdu])),
  ],
  async run(input) {
    const t = dataCells({
      features: input.length % 4 ? "ff 6981 ff" : "21",
      bssgp: { Th: "5s", Tf: "5s", T7: "1s" },
      user: { packetFlow: async (tlli, pfi) => ({ ...FLOW, tlli, pfi }), flowRestricted: async (_, __, abqp) => abqp },
    });
    t.ask(1, 2, bvcFlow(1, 80));
    const sources = [8, 9].map((pfi) => t.offer(source([100, 100, 100], pfi)));
    t.down(50);
    t.bssgp.createFlow(FLOW);
    t.take();
    let last = "";
    for (let at = 0; at < input.length; at += 1 + input[at]) {
      const pdu = input.subarray(at + 1, at + 1 + input[at]);
      const type = bssgpTypeOf(pdu);
      const decoded = decodeBssgp(pdu, "sgsn");
      t.told.length = 0;
      t.bssgp.unitdata(1, type && PDUS[type].bvc.includes("ptp") ? 2 : 0, pdu);
      for (const told of t.told.filter(([what]) => what === "uplink")) {
        assert.ok(decoded.ok && decoded.pdu.type === "UL-UNITDATA");
        assert.deepEqual(told, ["uplink", decoded.pdu.tlli, decoded.pdu.cell, decoded.pdu.llcPdu.toString("hex")]);
      }
      await new Promise(setImmediate);
      t.advance(20);
      last = `${type} ${decoded.ok}`;
    }
    const answers = new Set(t.sent.map(({ sdu }) => sdu[0]));
    // Past Th and Tf, and past the wait for a mobile that was ordered to reselect its cell.
    t.advance(11_000);
    t.give(1, 2, `${bvcFlow(0xffff, 0xffff)} 3c81 00 7e81 03`);
    t.advance(1000);
    for (const { sdu, bvci } of t.sent) assert.ok(decodeBssgp(sdu, "bss", bvci).ok);
    for (const { frames, dismissals } of sources) assert.equal(dismissals, frames.length > 0 ? 1 : 0);
    t.bssgp.stop();
    assert.deepEqual([t.timers.size, t.alarms.includes("gb-bssgp-not-encoded")], [0, false]);
    return `${last} ${[...answers].sort().slice(-3)}`;
  },
};
