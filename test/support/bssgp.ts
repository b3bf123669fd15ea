/** BSSGP on a clock that the test turns, above a Network Service that only records. Bytes are from TS 48.018 10 and 11. */
import { pino } from "pino";
import { bssgpSchema } from "../../src/node/config/gb-bssgp.js";
import type { Clock } from "../../src/protocols/gb/bssgp/clock.js";
import type { BssgpUser } from "../../src/protocols/gb/bssgp/service.js";
import { Bssgp } from "../../src/protocols/gb/bssgp/sgsn.js";

export const TLLI = "c0000001";
export const OTHER = "c0000002";
export const IMSI = "001010123456789";
export const IMSI_IE = "0d88 0910101032547698";
export const CAPABILITY = "1333422a00";
/** Cells as text and as bytes. A and B share a routing area; C shares their location area; D shares nothing. */
export const A = ["001-01-1-1-1", "00f110 0001 01 0001"] as const;
export const B = ["001-01-1-1-2", "00f110 0001 01 0002"] as const;
export const C = ["001-01-1-2-3", "00f110 0001 02 0003"] as const;
export const D = ["001-01-2-1-4", "00f110 0002 01 0004"] as const;

export const hex = (text: string) => text.replaceAll(" ", "");
export const word = (value: number) => value.toString(16).padStart(4, "0");
/** A PDU as `take` shows it. */
export const on = (nsei: number, bvci: number, pdu: string) => `${nsei}/${bvci} ${hex(pdu)}`;
export const inError = (pdu: string) => `15${(0x80 + hex(pdu).length / 2).toString(16)} ${pdu}`;
export const uplink = (cell: string, llc = "0e83 010203") => `01 ${TLLI} 000000 0888 ${cell} ${llc}`;

export function startBssgp(settings: object = {}, user: Partial<BssgpUser> = {}, carriesData = false) {
  let now = 0;
  const timers = new Set<{ at: number; action: () => void }>();
  const clock: Clock = {
    now: () => now,
    after(delay, action) {
      const timer = { at: now + delay, action };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
  };
  const sent: { nsei: number; bvci: number; selector: number; sdu: Buffer; at: number }[] = [];
  const told: unknown[][] = [];
  const alarms: string[] = [];
  const bssgp = new Bssgp(
    bssgpSchema.parse(settings),
    { send: (nsei, bvci, selector, sdu) => sent.push({ nsei, bvci, selector, sdu, at: now }) > 0 },
    { alarms: { report: (name) => void alarms.push(name) }, log: pino({ level: "silent" }), clock, carriesData },
  );
  bssgp.start({
    uplink: (tlli, cell, llc) => void told.push(["uplink", tlli, cell, llc.toString("hex")]),
    suspend: async (tlli, suspended, area) => told.push(["suspend", tlli, suspended, area]) > 0 && tlli === TLLI,
    radioContactLost: (mobile, cell) => void told.push(["lost", mobile, cell]),
    profile: async (tlli) => (tlli === TLLI ? { imsi: IMSI, radioAccessCapability: CAPABILITY } : undefined),
    packetFlow: async () => undefined,
    flowRestricted: async () => undefined,
    ...user,
  });

  const take = () => sent.splice(0).map(({ nsei, bvci, sdu }) => on(nsei, bvci, sdu.toString("hex")));
  const give = (nsei: number, bvci: number, pdu: string) => bssgp.unitdata(nsei, bvci, Buffer.from(hex(pdu), "hex"));
  function ask(nsei: number, bvci: number, pdu: string) {
    give(nsei, bvci, pdu);
    return take();
  }
  return {
    ...{ bssgp, sent, told, alarms, timers, take, give, ask },
    /** For an answer that waits for the user. */
    async later(nsei: number, bvci: number, pdu: string) {
      give(nsei, bvci, pdu);
      await new Promise(setImmediate);
      return take();
    },
    advance(by: number) {
      const end = now + by;
      for (;;) {
        const [next] = [...timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
        if (!next) break;
        timers.delete(next);
        now = next.at;
        next.action();
      }
      now = end;
    },
    /** Brings up an NSE, whose cells get the BVCIs from 2 on. */
    bss(nsei: number, cells: (readonly [string, string])[], { features = "00", open = true } = {}) {
      bssgp.availability(nsei, true);
      ask(nsei, 0, `23 0482 0000 3b81 ${features}`);
      for (const [index, [, cell]] of cells.entries()) {
        ask(nsei, 0, `22 0482 ${word(index + 2)} 0781 08 0888 ${cell}`);
        if (open) ask(nsei, index + 2, "26 1e81 01 0582 ffff 0382 ffff 0182 ffff 1c82 ffff 3c81 00");
      }
    },
    down: (octets: number, tlli = TLLI, cell: string = A[0]) =>
      bssgp.downlink({ tlli, cell, llc: Buffer.alloc(octets) }),
    states: () => bssgp.cells().map(({ nsei, bvci, cell, state }) => `${nsei}/${bvci} ${cell} ${state}`),
  };
}
