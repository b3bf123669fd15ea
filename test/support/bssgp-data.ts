/** A BSSGP entity that carries data, with sources to offer to it. Bytes are from TS 48.018 10.4 and 11.3. */
import type { BssgpUser, DataSource } from "../../src/protocols/gb/bssgp/service.js";
import { A, B, C, IMSI, startBssgp, TLLI, word } from "./bssgp.js";

/** TS 24.008 10.5.6.5, in the eleven octets of Release 99. The second has a lower maximum bit rate for the downlink. */
export const ABQP = "23921f7396404074030000";
export const LESS = "23921f7396402074030000";

/** Sizes in 100 octets, and rates in 100 bit/s: a rate of 80 is one octet a millisecond. */
export const bvcFlow = (size: number, rate: number, msSize = 0xffff, msRate = 0xffff) =>
  `26 1e81 07 0582 ${word(size)} 0382 ${word(rate)} 0182 ${word(msSize)} 1c82 ${word(msRate)}`;
export const msFlow = (tlli: string, size: number, rate: number) =>
  `28 1f84 ${tlli} 1e81 09 1282 ${word(size)} 0382 ${word(rate)}`;

/** Each PFC is its PFI, Bmax, R and, with Current Bucket Level, its ratio. `own` are the mobile's elements. */
export function pfcFlow(tlli: string, pfcs: number[][], own = "") {
  const octet = (value: number) => word(value).slice(2);
  const list = pfcs.map((pfc) => pfc.map((n, at) => (at % 3 ? word(n) : octet(n))));
  const value = octet(pfcs.length) + list.flat().join("");
  return `2d 1f84 ${tlli} 1e81 0b ${own} 52${octet(0x80 + value.length / 2)} ${value}`;
}

export interface Source extends DataSource {
  /** The lengths of the frames that it has. */
  readonly frames: number[];
  dismissals: number;
}

export function source(frames: number[], pfi?: number, names: Partial<Pick<DataSource, "tlli" | "oldTlli">> = {}) {
  const { tlli = TLLI, oldTlli } = names;
  const self: Source = {
    ...{ tlli, oldTlli, pfi, frames, dismissals: 0 },
    nextLength: () => frames[0] ?? 0,
    take: () => ({
      tlli,
      oldTlli,
      cell: A[0],
      imsi: IMSI,
      qosProfile: "000031",
      llc: Buffer.alloc(frames.shift() ?? 0),
    }),
    dismissed: () => void self.dismissals++,
  };
  return self;
}

/** Reads a DL-UNITDATA by table 10.2.1, without our codec. */
function readDownlink(sdu: Buffer) {
  const elements = new Map<number, Buffer>();
  for (let at = 8; at < sdu.length; ) {
    const short = sdu.readUInt8(at + 1) >= 0x80;
    const start = at + (short ? 2 : 3);
    const end = start + (short ? sdu.readUInt8(at + 1) - 0x80 : sdu.readUInt16BE(at + 1));
    elements.set(sdu.readUInt8(at), sdu.subarray(start, end));
    at = end;
  }
  return { tlli: sdu.toString("hex", 1, 5), pfi: elements.get(0x28)?.[0], octets: elements.get(0x0e)?.length ?? 0 };
}

/** NSE 1 has cells A, B and C, none with flow control yet. By default it has PFC and PFC Flow Control. */
export function dataCells({ features = "21", bssgp = {}, user = {} as Partial<BssgpUser> } = {}) {
  const t = startBssgp({ bssgp }, user, true);
  t.bss(1, [A, B, C], { open: false, features });
  const frames = () =>
    t.sent.flatMap(({ sdu, at, bvci }) => (sdu[0] === 0 ? [{ ...readDownlink(sdu), at, bvci }] : []));
  return {
    ...t,
    frames,
    times: () => frames().map(({ at }) => at),
    offer(offered: Source, cell: string = A[0]) {
      t.bssgp.offer(cell, offered);
      return offered;
    },
  };
}
