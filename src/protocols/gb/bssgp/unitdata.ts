/** TS 48.018 6.1 and 6.2: the PDUs that carry LLC frames. User data takes a short way round the general codec. */
import { EXTENSIBLE } from "../../tlv/rules.js";
import { usableCapability } from "./capability.js";
import type { Nse } from "./cells.js";
import type { Pdu } from "./codec.js";
import { ELEMENTS } from "./elements.js";
import type { Entity } from "./entity.js";
import { agreed } from "./features.js";
import type { Feed } from "./flow-mobile.js";
import type { Outlet } from "./flow-scheduler.js";
import { fits, type Heading } from "./heading.js";
import { PDUS } from "./pdus.js";
import type { Downlink } from "./service.js";

/** 11.3.28: best effort; no LLC ACK or SACK; signalling; RLC acknowledged mode; high priority. */
const SIGNALLING_QOS = "000020";
const NO_FRAME = Buffer.alloc(0);
const UL_UNITDATA = PDUS["UL-UNITDATA"].code;
const LLC_PDU = ELEMENTS.llcPdu.iei;
const PFI = ELEMENTS.pfi.iei;
const ALIGNMENT = 0x00;
/** The PDU type, the TLLI and the QoS profile. */
const FIXED_PART = 8;

/** Sends to its cell what flow control has passed. */
export class DownlinkOutlet implements Outlet {
  constructor(
    private readonly entity: Entity,
    private readonly nse: Nse,
    private readonly bvci: number,
  ) {}

  signalling(downlink: Downlink, pfi: number, lifetime: number): boolean {
    const sent = this.entity.send(this.nse, this.bvci, this.pdu(downlink, pfi, lifetime, downlink.llc));
    if (sent) this.entity.counters.downlink++;
    return sent;
  }

  data(downlink: Downlink, feed: Feed): void {
    const { entity } = this;
    const { llc } = downlink;
    const pfi = downlink.pfi ?? feed.pfi;
    if (llc.length > EXTENSIBLE.most) {
      this.signalling(downlink, pfi, entity.limits.pduLifetime);
      return;
    }
    if (feed.heading === undefined || !fits(feed.heading, downlink, pfi)) feed.heading = this.heading(downlink, pfi);
    if (feed.heading === undefined) return;
    const { octets, linkSelector } = feed.heading;
    const start = octets.length + EXTENSIBLE.headerOctets(llc.length);
    const bytes = Buffer.allocUnsafe(start + llc.length);
    bytes.set(octets);
    EXTENSIBLE.writeHeader(bytes, octets.length, LLC_PDU, llc.length);
    bytes.set(llc, start);
    if (entity.forward(this.nse, this.bvci, linkSelector, bytes)) entity.counters.downlink++;
  }

  private heading(downlink: Downlink, pfi: number): Heading | undefined {
    const empty = this.entity.encode(this.nse, this.pdu(downlink, pfi, this.entity.limits.pduLifetime, NO_FRAME));
    if (empty === undefined) return undefined;
    // A copy of its own, since a slice would keep the whole of Buffer's shared pool alive.
    const octets = Buffer.alloc(empty.length - EXTENSIBLE.headerOctets(0), empty);
    const { tlli, oldTlli, qosProfile, imsi, drx, radioAccessCapability } = downlink;
    const linkSelector = Number.parseInt(tlli, 16);
    return { tlli, oldTlli, pfi, qosProfile, imsi, drx, radioAccessCapability, octets, linkSelector };
  }

  private pdu(downlink: Downlink, pfi: number, lifetime: number, llcPdu: Buffer): Pdu {
    return {
      type: "DL-UNITDATA",
      tlli: downlink.tlli,
      qosProfile: downlink.qosProfile ?? SIGNALLING_QOS,
      pduLifetime: Math.max(1, Math.round(lifetime / 10)),
      msRadioAccessCapability: usableCapability(downlink.radioAccessCapability),
      drxParameters: downlink.drx,
      imsi: downlink.imsi,
      oldTlli: downlink.oldTlli,
      pfi: agreed(this.nse, "pfc") ? pfi : undefined,
      llcPdu,
    };
  }
}

/** The Cell Identifier element, as `plainUplink` expects it. */
export function cellElement(cell: string): Uint8Array {
  const value = ELEMENTS.cell.encode(cell);
  return Uint8Array.of(ELEMENTS.cell.iei, 0x80 | value.length, ...value);
}

/** The frame of a faultless UL-UNITDATA from this cell, in the order of table 10.2.2. Any other is for the codec. */
export function plainUplink(bytes: Buffer, cell: Uint8Array): Buffer | undefined {
  if (bytes[0] !== UL_UNITDATA) return undefined;
  let at = FIXED_PART;
  for (let index = 0; index < cell.length; index++) if (bytes[at++] !== cell[index]) return undefined;
  if (bytes[at] === PFI && bytes[at + 1] === 0x81) at += 3;
  if (bytes[at] === ALIGNMENT && ((bytes[at + 1] ?? 0) & 0xfc) === 0x80) at += 2 + ((bytes[at + 1] ?? 0) & 3);
  if (bytes[at] !== LLC_PDU) return undefined;
  const first = bytes[at + 1] ?? 0;
  const length = first & 0x80 ? first & 0x7f : (first << 8) | (bytes[at + 2] ?? 0);
  const start = at + (first & 0x80 ? 2 : 3);
  return length > 0 && start + length === bytes.length ? bytes.subarray(start) : undefined;
}
