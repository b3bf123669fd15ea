/** One PDP context on the fast path: its SNDCP entity, its queue of whole packets, and its volumes. */

import type { SgsnAssociation } from "../../../machines/sgsn/association.js";
import { isActive, type PdpContext, type Volumes } from "../../../machines/sgsn/sm/context.js";
import type { DataSource, Downlink } from "../../../protocols/gb/bssgp/service.js";
import { sealUi, UI_HEADER, UI_OVERHEAD } from "../../../protocols/gb/llc/frame.js";
import { DEFAULT_N201_U } from "../../../protocols/gb/llc/xid.js";
import { Reassembly } from "../../../protocols/gb/sndcp/reassembly.js";
import { fits, headerOctets, payloadOctets, writeSegment } from "../../../protocols/gb/sndcp/segments.js";
import { bssgpProfileOf } from "../../../protocols/sm/qos.js";
import type { DataLink } from "./data-link.js";
import { type DROPS, PACKET_OVERHEAD, type Pool } from "./pool.js";
import { SourceCheck } from "./source.js";

/** Uplink packets that wait for the tunnel to move to this instance. The GGSN would refuse them from here. */
const MAX_EARLY = 8;
const VOLUMES = ["uplinkPackets", "uplinkOctets", "downlinkPackets", "downlinkOctets"] as const;

interface Queued {
  readonly packet: Buffer;
  readonly at: number;
  next: Queued | undefined;
}

/** What a context needs of its mobile. */
export interface Owner {
  readonly ms: SgsnAssociation;
  readonly link: DataLink;
  /** Octets in its queues, with their overhead. */
  queued: number;
}

export class Bearer<O extends Owner = Owner> implements DataSource, Volumes {
  uplinkPackets = 0;
  uplinkOctets = 0;
  downlinkPackets = 0;
  downlinkOctets = 0;
  tlli = "";
  oldTlli: string | undefined;
  pfi: number | undefined;
  active = false;
  /** BSSGP has turned it away. It is offered again with the next round of housekeeping. */
  stalled = false;
  readonly reassembly: Reassembly;
  /** The cell that it is offered to. */
  private cell: string | undefined;
  private source: SourceCheck;
  private qosProfile = "";
  private n201 = 0;
  private early: Buffer[] = [];
  private head: Queued | undefined;
  private tail: Queued | undefined;
  /** How far the first packet has been sent, and its N-PDU number. */
  private offset = 0;
  private segment = 0;
  private number: number;
  /** Whether the BSS has still to be told `oldTlli`. */
  private renamed = false;

  constructor(
    public pdp: PdpContext,
    readonly owner: O,
    private readonly pool: Pool,
  ) {
    this.reassembly = new Reassembly(pool.reassembly);
    this.source = new SourceCheck(pdp.address);
    // After a restart the mobile may still hold segments of the number that would come next.
    this.number = pdp.downlinkPackets === 0 ? 0 : pdp.downlinkPackets + 2048;
    this.follow(pdp);
  }

  get waiting(): boolean {
    return this.head !== undefined;
  }

  /** Whether it has counted what the record lacks. */
  get ahead(): boolean {
    return this.uplinkPackets > this.pdp.uplinkPackets || this.downlinkPackets > this.pdp.downlinkPackets;
  }

  /** Whether the GGSN sends to another instance. */
  get misplaced(): boolean {
    return this.active && this.pdp.tunnel?.local !== this.pool.settings.listen;
  }

  follow(pdp: PdpContext): void {
    const n201 = this.owner.ms.n201?.[pdp.sapi] ?? DEFAULT_N201_U[pdp.sapi] ?? 0;
    if (n201 !== this.n201 || pdp.sapi !== this.pdp.sapi) {
      this.retract();
      this.rewind();
    }
    if (pdp.address !== this.pdp.address) this.source = new SourceCheck(pdp.address);
    if (pdp.qos !== this.pdp.qos || this.qosProfile === "") this.qosProfile = bssgpProfileOf(pdp.qos);
    this.pdp = pdp;
    this.n201 = n201;
    this.pfi = pdp.pfi;
    this.active = isActive(pdp);
    for (const name of VOLUMES) this[name] = Math.max(this[name], pdp[name]);
    if (!this.misplaced) for (const packet of this.early.splice(0)) this.sendUp(packet);
  }

  /** An SN-UNITDATA PDU. */
  uplink(pdu: Buffer, now: number): void {
    const packet = this.reassembly.add(pdu, now);
    if (packet === undefined) return;
    if (!this.source.passes(packet)) this.pool.dropped.uplink["wrong-source"]++;
    else if (!this.misplaced) this.sendUp(packet);
    else if (this.early.length < MAX_EARLY) this.early.push(packet);
    else this.pool.dropped.uplink["not-sent"]++;
  }

  private sendUp(packet: Buffer): void {
    const { gtp, plain, dropped } = this.pool;
    const { tunnel } = this.pdp;
    if (!tunnel || !gtp.send(tunnel.userAddress, tunnel.teidData, packet)) {
      dropped.uplink["not-sent"]++;
      return;
    }
    this.uplinkPackets++;
    this.uplinkOctets += packet.length;
    plain.uplinkPackets++;
    plain.uplinkOctets += packet.length;
  }

  /** False if it is dropped. A mobile with nothing queued is not shut out by those that have filled the node's share. */
  enqueue(packet: Buffer, now: number): boolean {
    const { pool, owner } = this;
    const { maxOctets, maxOctetsPerMobile } = pool.settings.queue;
    const cost = packet.length + PACKET_OVERHEAD;
    const share = owner.queued === 0 ? maxOctets : maxOctets * 0.875;
    const fault = fits(packet.length, this.n201) ? undefined : "too-long";
    if (fault || owner.queued + cost > maxOctetsPerMobile || pool.queued + cost > share) {
      pool.dropped.downlink[fault ?? "queue-full"]++;
      return false;
    }
    const queued: Queued = { packet, at: now, next: undefined };
    if (this.tail) this.tail.next = queued;
    else this.head = queued;
    this.tail = queued;
    owner.queued += cost;
    pool.queued += cost;
    return true;
  }

  /** Takes the first packet out of the queue. */
  shift(): Buffer | undefined {
    const { head } = this;
    if (!head) return undefined;
    this.rewind();
    this.head = head.next;
    if (!this.head) this.tail = undefined;
    this.owner.queued -= head.packet.length + PACKET_OVERHEAD;
    this.pool.queued -= head.packet.length + PACKET_OVERHEAD;
    return head.packet;
  }

  /** Drops the packets that arrived by then. One that is on its way is finished, while BSSGP takes it. */
  drop(reason: (typeof DROPS.downlink)[number], arrivedBy: number = Number.POSITIVE_INFINITY): void {
    const begun =
      reason === "expired" && this.offset > 0 && (this.head?.at ?? 0) > arrivedBy - this.pool.settings.queue.lifetime;
    if (begun || !this.head || this.head.at > arrivedBy) return;
    this.retract();
    while (this.head && this.head.at <= arrivedBy && this.shift()) this.pool.dropped.downlink[reason]++;
  }

  close(): void {
    this.active = false;
    this.retract();
    this.drop("released");
    this.reassembly.clear();
    this.pool.dropped.uplink["not-sent"] += this.early.splice(0).length;
  }

  /** The next packet, or the same one again, begins with a new N-PDU number. */
  private rewind(): void {
    if (this.offset > 0) this.number++;
    this.offset = 0;
    this.segment = 0;
  }

  offer(cell: string, tlli: string): void {
    if (this.cell !== undefined && (cell !== this.cell || tlli !== this.tlli)) this.withdraw();
    if (tlli !== this.tlli) {
      // Signalling may have told the BSS of a TLLI that no packet has had.
      const { ms } = this.owner;
      this.oldTlli = tlli === ms.tlli ? (ms.oldTlli ?? (this.tlli || undefined)) : ms.tlli;
      this.renamed = true;
      this.tlli = tlli;
    }
    this.cell = cell;
    this.stalled = !this.pool.bssgp.offer(cell, this);
    if (this.stalled) this.cell = undefined;
  }

  /** The segments that the cell has had may never arrive, so their packet will be sent whole. */
  withdraw(): void {
    this.retract();
    this.rewind();
  }

  private retract(): void {
    if (this.cell !== undefined) this.pool.bssgp.retract(this.cell, this);
    this.cell = undefined;
  }

  dismissed(): void {
    this.cell = undefined;
    this.stalled = true;
    this.rewind();
  }

  nextLength(): number {
    // XID may have lowered N201-U since the packet came.
    while (this.head && this.offset === 0 && !fits(this.head.packet.length, this.n201) && this.shift()) {
      this.pool.dropped.downlink["too-long"]++;
    }
    const { head, offset } = this;
    return head ? UI_OVERHEAD + headerOctets(offset) + payloadOctets(head.packet.length, offset, this.n201) : 0;
  }

  take(): Downlink {
    const { packet } = this.head as Queued;
    const { offset, n201, tlli, pfi, qosProfile, cell = "" } = this;
    const { nsapi, sapi } = this.pdp;
    const { ms, link } = this.owner;
    const payload = payloadOctets(packet.length, offset, n201);
    const information = headerOctets(offset) + payload;
    const llc = Buffer.allocUnsafe(UI_OVERHEAD + information);
    writeSegment(llc, UI_HEADER, nsapi, this.number, this.segment++, packet, offset, n201);
    sealUi(llc, 0, sapi, link.takeSequence(sapi, ms), information);
    this.offset += payload;
    if (this.offset === packet.length) this.sent(packet.length);
    const oldTlli = this.renamed && this.oldTlli !== tlli ? this.oldTlli : undefined;
    this.renamed = false;
    const { imsi, drx, radioAccessCapability } = ms;
    return { tlli, oldTlli, cell, llc, pfi, imsi, drx, radioAccessCapability, qosProfile };
  }

  private sent(octets: number): void {
    const { plain } = this.pool;
    this.shift();
    this.downlinkPackets++;
    this.downlinkOctets += octets;
    plain.downlinkPackets++;
    plain.downlinkOctets += octets;
  }
}
