/** The SGSN's side of BSSGP (TS 48.018): each PDU is checked, and given to its procedure. */

import type { NsService, NsUser } from "../ns/service.js";
import { Timer } from "../ns/timer.js";
import { blockReceived } from "./block.js";
import { capabilityAsked, sendCapability } from "./capability.js";
import { type Bvc, type CellState, type Nse, PTM_BVCI, stateOf } from "./cells.js";
import { decodeBssgp, type Pdu, type PduType } from "./codec.js";
import type { BssgpCounters } from "./counters.js";
import { type Arrival, type BssgpParts, Entity } from "./entity.js";
import { agreed, featureNames } from "./features.js";
import { bvcFlowReceived, discardReceived, mobileFlowReceived, pfcFlowReceived } from "./flow-reports.js";
import { Flush } from "./flush.js";
import { Pager } from "./paging.js";
import { PDUS } from "./pdus.js";
import { PacketFlows } from "./pfc.js";
import { radioStatusReceived } from "./radio-status.js";
import { resetAcknowledged, resetIfMissed, resetPtp, resetReceived, resetSignalling } from "./reset.js";
import { deliverRim, relay } from "./rim.js";
import type { BssgpService, BssgpUser, DataSource, Downlink, PacketFlow, Paging, PagingArea } from "./service.js";
import type { BssgpSettings } from "./settings.js";
import { isStatus, knownBvc, refuse, statusReceived } from "./status.js";
import { Suspension } from "./suspend.js";
import { invokeTrace, type TraceInvocation } from "./trace.js";
import { plainUplink } from "./unitdata.js";

/** How often Th, Tf and idle buckets are looked at. */
const SWEEP = 1000;

export interface CellStatus {
  readonly cell: string;
  readonly nsei: number;
  readonly bvci: number;
  readonly state: CellState;
  /** Those agreed with its NSE. */
  readonly features: string[];
  /** Bmax in octets and R in bit/s, once the BSS has given them. */
  readonly bucketSize?: number;
  readonly leakRate?: number;
  readonly queued: number;
}

function negotiated(nse: Nse, type: PduType): boolean {
  const { feature } = PDUS[type];
  return feature === undefined || agreed(nse, feature);
}

export class Bssgp implements BssgpService, NsUser {
  readonly counters: BssgpCounters;
  private readonly entity: Entity;
  private readonly pager: Pager;
  private readonly flows: PacketFlows;
  private readonly flushes: Flush;
  private readonly suspension: Suspension;
  private user: BssgpUser | undefined;
  private readonly sweeper: Timer;

  constructor(settings: BssgpSettings, ns: NsService, parts: BssgpParts) {
    this.entity = new Entity(settings, ns, parts);
    this.counters = this.entity.counters;
    this.pager = new Pager(this.entity, settings.nullRoutingAreas);
    this.sweeper = new Timer(this.entity.clock.after);
    this.flows = new PacketFlows(this.entity);
    this.flushes = new Flush(this.entity, this.flows);
    this.suspension = new Suspension(this.entity);
  }

  /** Call this before the Network Service starts. */
  start(user: BssgpUser): void {
    this.user = user;
    this.sweep();
  }

  stop(): void {
    this.user = undefined;
    this.sweeper.stop();
    this.flows.stop();
    for (const nsei of this.entity.table.nses.keys()) this.removed(nsei);
  }

  cells(): CellStatus[] {
    const bvcs = [...this.entity.table.cells.values()].sort((a, b) => a.nse.nsei - b.nse.nsei || a.bvci - b.bvci);
    return bvcs.map((bvc) => ({
      cell: bvc.cell,
      nsei: bvc.nse.nsei,
      bvci: bvc.bvci,
      state: stateOf(bvc),
      features: featureNames(bvc.nse.features),
      bucketSize: bvc.flow.allowance?.size,
      leakRate: bvc.flow.allowance?.rate,
      queued: bvc.flow.queued,
    }));
  }

  downlink(downlink: Downlink): boolean {
    const bvc = this.bvcFor(downlink.cell, downlink);
    if (bvc !== undefined) return bvc.flow.submit(downlink);
    if (this.entity.elsewhere.serves(downlink.cell)) return true;
    this.counters.downlinkRefused++;
    return false;
  }

  offer(cell: string, source: DataSource): boolean {
    this.entity.pool.spare(source);
    return this.bvcFor(cell, source)?.flow.offer(source) ?? false;
  }

  retract(cell: string, source: DataSource): void {
    this.entity.pool.spare(source);
    this.entity.table.cells.get(cell)?.flow.retract(source);
  }

  whereIs(cell: string): "here" | "elsewhere" | undefined {
    if (this.entity.table.usable(cell) !== undefined) return "here";
    return this.entity.elsewhere.serves(cell) ? "elsewhere" : undefined;
  }

  hasPfc(cell: string): boolean {
    return this.flows.bvcOf(cell) !== undefined;
  }

  createFlow(flow: PacketFlow): void {
    this.flows.create(flow);
  }

  deleteFlow(tlli: string, cell: string, pfi: number): void {
    this.flows.delete(tlli, cell, pfi);
  }

  page(paging: Paging, area: PagingArea): number {
    return this.pager.page(paging, area);
  }

  flush(tlli: string, oldCell: string, newCell: string): void {
    this.flushes.start(tlli, oldCell, newCell);
  }

  /** RA-CAPABILITY. False if the cell cannot be reached. */
  sendCapability(tlli: string, cell: string, radioAccessCapability: string): boolean {
    return sendCapability(this.entity, tlli, cell, radioAccessCapability);
  }

  /** SGSN-INVOKE-TRACE, to the NSE of a cell. False if that cannot be reached. */
  invokeTrace(cell: string, trace: TraceInvocation): boolean {
    return invokeTrace(this.entity, cell, trace);
  }

  /** A RIM PDU that came to another entity. False if the cell's BSS cannot take it. */
  deliverRim(cell: string, pdu: Buffer): boolean {
    return deliverRim(this.entity, cell, pdu);
  }

  /** 8.4: capacity that rises from zero calls for a reset. Our own restart is such a case. */
  availability(nsei: number, available: boolean): void {
    if (this.user === undefined) return;
    const { table } = this.entity;
    const nse = available ? table.nse(nsei) : table.nses.get(nsei);
    if (nse === undefined) return;
    nse.available = available;
    nse.t2.stop();
    for (const bvc of nse.bvcs.values()) {
      bvc.t2.stop();
      bvc.flow.discard();
    }
    if (available) resetSignalling(this.entity, nse);
    this.entity.pool.dismissReleased();
  }

  removed(nsei: number): void {
    const { table } = this.entity;
    const nse = table.nses.get(nsei);
    if (nse === undefined) return;
    nse.available = false;
    table.clear(nse);
    table.nses.delete(nsei);
    this.entity.pool.dismissReleased();
  }

  unitdata(nsei: number, bvci: number, bytes: Buffer): void {
    const { entity, user } = this;
    if (user === undefined) return;
    this.counters.received++;
    const nse = entity.table.nse(nsei);
    const bvc = nse.bvcs.get(bvci);
    const llc = bvc !== undefined && stateOf(bvc) === "unblocked" ? plainUplink(bytes, bvc.cellElement) : undefined;
    if (bvc !== undefined && llc !== undefined) {
      this.uplink(user, bvc, bytes.toString("hex", 1, 5), llc);
      return;
    }
    this.receive(user, { nse, bvci, bytes });
    entity.pool.dismissReleased();
  }

  private uplink(user: BssgpUser, bvc: Bvc, tlli: string, llc: Buffer): void {
    this.counters.uplink++;
    bvc.flow.heard(tlli);
    user.uplink(tlli, bvc.cell, llc);
  }

  /** The BVC for a mobile's downlink, which may tell the BSS of a new TLLI. */
  private bvcFor(cell: string, { tlli, oldTlli }: Downlink | DataSource): Bvc | undefined {
    const bvc = this.entity.table.usable(cell);
    if (bvc !== undefined && oldTlli !== undefined) this.flows.renamed(bvc, oldTlli, tlli);
    return bvc;
  }

  private receive(user: BssgpUser, arrival: Arrival): void {
    const { entity } = this;
    const { bvci, bytes } = arrival;
    const decoded = decodeBssgp(bytes, "sgsn", bvci);
    // A STATUS is never answered, whatever its BVC, so no exchange of errors can loop.
    if (isStatus(bytes)) {
      this.counters.statusReceived++;
      if (!decoded.ok) entity.report("gb-bssgp-ignored", arrival.nse, decoded.fault.detail);
      else if (decoded.pdu.type === "STATUS") statusReceived(entity, arrival, decoded.pdu);
      return;
    }
    const type = decoded.ok ? decoded.pdu.type : decoded.fault.type;
    const bvc = bvci > PTM_BVCI && type !== undefined ? this.openBvc(arrival) : undefined;
    if (type !== undefined && bvci > PTM_BVCI && bvc === undefined) return;
    if (type !== undefined && !negotiated(arrival.nse, type)) {
      refuse(entity, arrival, "pdu-not-compatible-with-feature-set", `${type} belongs to a feature that is not in use`);
    } else if (!decoded.ok) {
      const { cause, detail } = decoded.fault;
      if (cause === undefined) entity.report("gb-bssgp-ignored", arrival.nse, detail);
      else refuse(entity, arrival, cause, `${type}: ${detail}`);
    } else if (bvc !== undefined) {
      this.fromCell(user, arrival, bvc, decoded.pdu);
    } else {
      this.signalled(user, arrival, decoded.pdu);
    }
  }

  /** The PTP BVC that a PDU came by, if that takes traffic (8.3.3). */
  private openBvc(arrival: Arrival): Bvc | undefined {
    const { nse, bvci } = arrival;
    // 8.4: until our reset is acknowledged we may send nothing, and do not know the cell.
    if ((nse.bvcs.get(bvci) ?? nse).t2.running) return undefined;
    const bvc = knownBvc(this.entity, arrival, bvci);
    if (bvc === undefined) {
      resetIfMissed(this.entity, nse);
      return undefined;
    }
    if (!bvc.blocked) return bvc;
    refuse(this.entity, arrival, "bvci-blocked", `BVCI ${bvci} is blocked`, bvci);
    return undefined;
  }

  private fromCell(user: BssgpUser, arrival: Arrival, bvc: Bvc, pdu: Pdu): void {
    const { entity } = this;
    switch (pdu.type) {
      case "UL-UNITDATA":
        // 8.4: the BVCI now stands for another cell, and we missed the reset.
        if (pdu.cell !== bvc.cell) resetPtp(entity, bvc);
        // 6.2: an empty frame is only for the Network Service.
        else if (pdu.llcPdu.length > 0) this.uplink(user, bvc, pdu.tlli, pdu.llcPdu);
        break;
      case "FLOW-CONTROL-BVC":
        bvcFlowReceived(entity, bvc, pdu);
        break;
      case "FLOW-CONTROL-MS":
        mobileFlowReceived(entity, bvc, pdu);
        break;
      case "FLOW-CONTROL-PFC":
        pfcFlowReceived(entity, arrival, bvc, pdu);
        break;
      case "DOWNLOAD-BSS-PFC":
        this.flows.downloadReceived(user, bvc, pdu);
        break;
      case "CREATE-BSS-PFC-ACK":
        this.flows.createAcknowledged(user, bvc, pdu);
        break;
      case "CREATE-BSS-PFC-NACK":
        this.flows.createRefused(bvc, pdu);
        break;
      case "MODIFY-BSS-PFC":
        this.flows.modifyReceived(user, bvc, pdu);
        break;
      case "DELETE-BSS-PFC-ACK":
        this.flows.deleteAcknowledged(bvc, pdu);
        break;
      case "DELETE-BSS-PFC-REQ":
        this.flows.deleteRequested(bvc, pdu);
        break;
      case "RADIO-STATUS":
        radioStatusReceived(entity, user, bvc, pdu);
        break;
      case "RA-CAPABILITY-UPDATE":
        capabilityAsked(entity, user, arrival, pdu);
        break;
    }
  }

  private signalled(user: BssgpUser, arrival: Arrival, pdu: Pdu): void {
    const { entity } = this;
    switch (pdu.type) {
      case "BVC-RESET":
        resetReceived(entity, arrival, pdu);
        break;
      case "BVC-RESET-ACK":
        resetAcknowledged(entity, arrival.nse, pdu);
        break;
      case "BVC-BLOCK":
      case "BVC-UNBLOCK":
        blockReceived(entity, arrival, pdu);
        break;
      case "SUSPEND":
        this.suspension.suspend(user, arrival, pdu);
        break;
      case "RESUME":
        this.suspension.resume(user, arrival, pdu);
        break;
      case "FLUSH-LL-ACK":
        this.flushes.acknowledged(arrival.nse, pdu);
        break;
      case "LLC-DISCARDED":
        discardReceived(entity, arrival, pdu);
        break;
      default:
        if ("destination" in pdu) relay(entity, arrival, pdu.destination);
    }
  }

  private sweep(): void {
    const { clock, pool, table } = this.entity;
    const now = clock.now();
    if (pool.buckets > 0) for (const bvc of table.cells.values()) bvc.flow.expire(now);
    this.sweeper.start(SWEEP, () => this.sweep());
  }
}
