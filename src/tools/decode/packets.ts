/** Finds whole messages in SCTP, SCTP over UDP (RFC 6951) and TCP, and NS and GTP in UDP. */

import { PORTS } from "../../protocols/gtp/header.js";
import { PADDED } from "../../protocols/tlv/rules.js";
import { TlvWalker } from "../../protocols/tlv/walker.js";
import type { Frame } from "./capture.js";
import { isSurelyNs } from "./gb.js";
import { type IpPacket, LINK_TYPES, readIp } from "./ip.js";
import type { LayerName } from "./layer.js";

const [TCP, UDP, SCTP] = [6, 17, 132];
const [DATA, M3UA_PPID, BEGINNING, ENDING, SYN] = [0, 3, 2, 1, 2];
const MAX_MESSAGE = 65_536;
const MAX_HELD = 4096;
/** NS has no assigned port. These are Osmocom's and Wireshark's. */
const NS_PORTS = [23_000, 2157, 19_999];
const GTP_PORTS: readonly number[] = Object.values(PORTS);
const NOTHING: Buffer = Buffer.alloc(0);

interface Found {
  readonly layer: LayerName;
  readonly bytes: Buffer;
}

export type Carried = Found & { readonly from: string; readonly to: string };

function beginsM3ua(bytes: Buffer): boolean {
  if (bytes.length < 8 || bytes.readUInt16BE(0) !== 0x100) return false;
  return bytes.readUInt32BE(4) >= 8 && bytes.readUInt32BE(4) <= MAX_MESSAGE;
}

function usesPort(datagram: Buffer, ports: readonly number[]): boolean {
  return [0, 2].some((at) => ports.includes(datagram.readUInt16BE(at)));
}

export class PacketReader {
  /** By direction and TSN. */
  readonly #fragments = new Map<string, { flags: number; data: Buffer }>();
  readonly #streams = new Map<string, { next: number; held: Buffer }>();
  readonly #nsFlows = new Set<string>();
  readonly #unknownLinks = new Set<number>();
  #frame = 0;

  constructor(private readonly report: (problem: string) => void) {}

  read({ number, linkType, bytes }: Frame): Carried[] {
    this.#frame = number;
    const strip = LINK_TYPES[linkType];
    if (!strip) {
      if (!this.#unknownLinks.has(linkType)) this.#problem(`has link type ${linkType}, which is not supported`);
      this.#unknownLinks.add(linkType);
      return [];
    }
    try {
      const packet = strip(bytes);
      const ip = packet && readIp(packet);
      return ip && [TCP, UDP, SCTP].includes(ip.protocol) ? this.#transport(ip) : [];
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.#problem("is cut short in a header");
      return [];
    }
  }

  end(): void {
    const held = this.#fragments.size + [...this.#streams.values()].filter(({ held }) => beginsM3ua(held)).length;
    if (held > 0) this.report(`${held} parts of messages were never completed`);
  }

  #problem(text: string): void {
    this.report(`frame ${this.#frame} ${text}`);
  }

  #transport({ source, destination, protocol, payload, lack }: IpPacket): Carried[] {
    if (lack && protocol === SCTP) {
      this.#problem(lack);
      return [];
    }
    if (lack && payload.length < 20) return [];
    const from = `${source}:${payload.readUInt16BE(0)}`;
    const to = `${destination}:${payload.readUInt16BE(2)}`;
    const layer = protocol === UDP ? this.#layerOver(payload, from, to) : undefined;
    if (layer) {
      if (lack) this.#problem(lack);
      return lack ? [] : [{ layer, bytes: payload.subarray(8), from, to }];
    }
    const found =
      protocol === TCP ? this.#tcp(payload, from + to) : this.#sctp(payload.subarray(protocol === UDP ? 8 : 0));
    return found.map((bytes) => ({ layer: "m3ua", bytes, from, to }));
  }

  #layerOver(datagram: Buffer, from: string, to: string): LayerName | undefined {
    if (usesPort(datagram, GTP_PORTS)) return "gtp";
    return this.#isNs(datagram, from, to) ? "ns" : undefined;
  }

  /** On other ports, a flow is NS from its first datagram that can be nothing else. */
  #isNs(datagram: Buffer, from: string, to: string): boolean {
    if (usesPort(datagram, NS_PORTS)) return true;
    const flow = [from, to].sort().join(" ");
    if (this.#nsFlows.has(flow)) return true;
    if (!isSurelyNs(datagram.subarray(8))) return false;
    if (this.#nsFlows.size < MAX_HELD) this.#nsFlows.add(flow);
    return true;
  }

  #sctp(packet: Buffer): Buffer[] {
    const messages: Buffer[] = [];
    for (const walker = new TlvWalker(PADDED, packet, 12); walker.step(); ) {
      const chunk = packet.subarray(walker.at, walker.end);
      if (chunk[0] !== DATA || chunk.length <= 16 || chunk.readUInt16BE(2) <= 16) continue;
      const data = chunk.subarray(16);
      const ppid = chunk.readUInt32BE(12);
      if (ppid !== M3UA_PPID && !(ppid === 0 && beginsM3ua(data))) continue;
      // Ports and verification tag name the direction, on whichever path of a multi-homed association.
      const way = packet.toString("hex", 0, 8);
      if (!walker.whole) this.#problem("has a DATA chunk that is cut short");
      else messages.push(...this.#reassemble(way, chunk.readUInt32BE(4), chunk.readUInt8(1), data));
    }
    return messages;
  }

  /** RFC 9260 6.9: the fragments of a message have consecutive TSNs, and may come in any order. */
  #reassemble(way: string, tsn: number, flags: number, data: Buffer): Buffer[] {
    if (flags & BEGINNING && flags & ENDING) return [data];
    if (this.#fragments.size >= MAX_HELD) {
      this.#problem(`passes the limit of ${MAX_HELD} waiting fragments, which are dropped`);
      this.#fragments.clear();
    }
    const key = (n: number): string => `${way} ${n >>> 0}`;
    this.#fragments.set(key(tsn), { flags, data });
    const edge = (flag: number, step: number): number | undefined => {
      for (let n = tsn; ; n += step) {
        const fragment = this.#fragments.get(key(n));
        if (!fragment) return undefined;
        if (fragment.flags & flag) return n;
      }
    };
    const last = edge(ENDING, 1);
    const first = last === undefined ? undefined : edge(BEGINNING, -1);
    if (first === undefined || last === undefined) return [];
    const parts: Buffer[] = [];
    for (let n = first; n <= last; n++) {
      parts.push(this.#fragments.get(key(n))?.data ?? NOTHING);
      this.#fragments.delete(key(n));
    }
    return [Buffer.concat(parts)];
  }

  #tcp(segment: Buffer, way: string): Buffer[] {
    if (segment.readUInt8(13) & SYN) this.#streams.delete(way);
    const data = segment.subarray((segment.readUInt8(12) >> 4) * 4);
    const sequence = segment.readUInt32BE(4);
    const stream = this.#streams.get(way);
    if (data.length === 0 || (!stream && (data[0] !== 1 || (data.length >= 8 && !beginsM3ua(data))))) return [];
    const seen = stream ? (stream.next - sequence) | 0 : 0;
    if (seen >= data.length) return [];
    if (seen < 0) this.#problem(`follows a gap of ${-seen} octets in its TCP stream`);
    let held = seen < 0 ? data : Buffer.concat([stream?.held ?? NOTHING, data.subarray(seen)]);
    const messages: Buffer[] = [];
    while (beginsM3ua(held) && held.readUInt32BE(4) <= held.length) {
      messages.push(held.subarray(0, held.readUInt32BE(4)));
      held = held.subarray(held.readUInt32BE(4));
    }
    if (held.length >= 8 && !beginsM3ua(held)) {
      this.#problem("has octets that are not M3UA in its TCP stream");
      held = NOTHING;
    }
    if (!stream && this.#streams.size >= MAX_HELD) this.#problem(`passes the limit of ${MAX_HELD} TCP streams`);
    else this.#streams.set(way, { next: sequence + data.length, held });
    return messages;
  }
}
