/** TS 48.018 8a.1 to 8a.3: BSS packet flow contexts. The PDP contexts hold them; here are only the procedures. */
import { routingAreaOf } from "../../identity/area.js";
import { Timer } from "../ns/timer.js";
import { usableCapability } from "./capability.js";
import type { Bvc } from "./cells.js";
import type { Pdu } from "./codec.js";
import type { Entity } from "./entity.js";
import { agreed } from "./features.js";
import { type Procedure, Procedures } from "./pfc-procedures.js";
import { isNegotiable } from "./pfi.js";
import type { BssgpUser, PacketFlow } from "./service.js";

/** 11.3.44, in the finest unit that reaches. It is rounded down, since table 12.1.a bounds it from above. */
function gprsTimer(milliseconds: number): string {
  const units = [2000, 60_000, 360_000];
  const unit = units.findIndex((length) => milliseconds < 32 * length);
  return Buffer.of((unit << 5) | Math.floor(milliseconds / (units[unit] ?? 1))).toString("hex");
}

/** A BSS of another release may leave the last octets out, or add some. */
function sameProfile(one: string, other: string): boolean {
  const [a, b] = [one.toLowerCase(), other.toLowerCase()];
  return a.startsWith(b) || b.startsWith(a);
}

export class PacketFlows {
  private readonly procedures: Procedures;
  private readonly pft: string;

  constructor(private readonly entity: Entity) {
    this.procedures = new Procedures(entity.table, entity.limits.maxPfcProcedures);
    this.pft = gprsTimer(entity.limits.PFT);
  }

  /** The cell's BVC, if it is in service and has the feature. */
  bvcOf(cell: string): Bvc | undefined {
    const bvc = this.entity.table.usable(cell);
    return bvc !== undefined && agreed(bvc.nse, "pfc") ? bvc : undefined;
  }

  stop(): void {
    this.procedures.clear();
  }

  /** 8a.1.0. It may not be sent during a deletion, and so follows that. */
  create(flow: PacketFlow): void {
    const { tlli, pfi, abqp } = flow;
    const bvc = this.bvcOf(flow.cell);
    if (bvc === undefined || !isNegotiable(pfi)) return;
    const before = this.procedures.find(bvc, tlli, pfi);
    if (before?.kind === "delete") {
      before.flow = flow;
      return;
    }
    const procedure = this.begin("create", bvc, tlli, pfi, before);
    if (procedure === undefined) return;
    procedure.flow = flow;
    procedure.superseded = before?.flow?.abqp === abqp ? before.superseded : before?.flow?.abqp;
    const { T7, createPfcRetries } = this.entity.limits;
    const failed = (): void => this.unanswered(procedure);
    procedure.t7.repeat(T7, createPfcRetries, () => this.request(procedure, flow), failed);
  }

  /** 8a.3: it takes precedence. The clause has no timer, so T7 bounds the wait, and nothing is repeated. */
  delete(tlli: string, cell: string, pfi: number, next?: PacketFlow): void {
    const bvc = this.bvcOf(cell);
    if (bvc === undefined || !isNegotiable(pfi)) return;
    const procedure = this.begin("delete", bvc, tlli, pfi, this.procedures.find(bvc, tlli, pfi));
    if (procedure !== undefined) procedure.flow = next;
    procedure?.t7.start(this.entity.limits.T7, () => this.deleted(procedure));
    bvc.flow.revokePfc(tlli, pfi);
    this.entity.counters.pfcDeleted++;
    this.entity.send(bvc.nse, bvc.bvci, { type: "DELETE-BSS-PFC", tlli, pfi });
  }

  /** 6.1: the BSS is being told of a new TLLI, which repeats then use. */
  renamed(bvc: Bvc, oldTlli: string, tlli: string): void {
    for (const procedure of this.procedures.of(bvc, oldTlli)) {
      if (procedure.tlli === tlli) continue;
      if (this.procedures.find(bvc, tlli, procedure.pfi)) this.procedures.end(procedure);
      else this.procedures.rename(procedure, tlli);
    }
  }

  /** 8.1: what is unanswered starts again in the new cell. A context that is not transferred needs no deleting. */
  moved(from: Bvc, tlli: string, cell: string, transferred: boolean): void {
    for (const procedure of this.procedures.of(from, tlli)) {
      if (procedure.bvc !== from) continue;
      this.procedures.end(procedure);
      const flow = procedure.flow && { ...procedure.flow, tlli: procedure.tlli, cell };
      if (procedure.kind === "delete" && transferred) this.delete(procedure.tlli, cell, procedure.pfi, flow);
      else if (flow !== undefined) this.create(flow);
    }
  }

  /** 8a.1.0 and 8a.1.1: there is no answer for an unknown PFI, or during a deletion. */
  downloadReceived(user: BssgpUser, bvc: Bvc, { tlli, pfi }: Pdu<"DOWNLOAD-BSS-PFC">): void {
    if (!this.isOpen(bvc, tlli, pfi)) return;
    this.entity.later(async () => {
      const flow = await user.packetFlow(tlli, pfi);
      // The request may overtake the cell update. In another routing area, the TLLI is somebody else's.
      const known = flow !== undefined && routingAreaOf(flow.cell) === routingAreaOf(bvc.cell);
      if (!known) this.entity.counters.pfcUnknown++;
      else if (this.isOpen(bvc, tlli, pfi)) this.create({ ...flow, tlli, cell: bvc.cell });
    });
  }

  createAcknowledged(user: BssgpUser, bvc: Bvc, { tlli, pfi, abqp, cause }: Pdu<"CREATE-BSS-PFC-ACK">): void {
    const procedure = this.awaited("create", bvc, tlli, pfi);
    if (procedure?.flow === undefined) return;
    // 8a.1.0a: the outcome is due before T7 expires, and the request is not repeated.
    if (cause === "pfc-queuing") {
      procedure.t7.conclude(() => this.unanswered(procedure));
      return;
    }
    const restricted = !sameProfile(abqp, procedure.flow.abqp);
    const { superseded } = procedure;
    procedure.superseded = undefined;
    // The answer to the request before is no restriction of this one.
    if (restricted && superseded !== undefined && sameProfile(abqp, superseded)) return;
    this.procedures.end(procedure);
    this.entity.counters.pfcCreated++;
    if (restricted) this.restrict(user, bvc, procedure.tlli, pfi, abqp, () => {});
  }

  /** 8a.1.1. The BSS then carries the flow as best effort. */
  createRefused(bvc: Bvc, { tlli, pfi, cause }: Pdu<"CREATE-BSS-PFC-NACK">): void {
    const procedure = this.awaited("create", bvc, tlli, pfi);
    if (procedure === undefined) return;
    this.procedures.end(procedure);
    this.entity.counters.pfcFailed++;
    this.entity.report("gb-pfc-refused", bvc.nse, `TLLI ${tlli}, PFI ${pfi}: ${cause}`);
  }

  /** 8a.2: answered with the profile that is now in force, except during a deletion. */
  modifyReceived(user: BssgpUser, bvc: Bvc, { tlli, pfi, abqp }: Pdu<"MODIFY-BSS-PFC">): void {
    if (!this.isOpen(bvc, tlli, pfi)) return;
    this.restrict(user, bvc, tlli, pfi, abqp, (inForce) => {
      this.entity.counters.pfcModified++;
      this.entity.send(bvc.nse, bvc.bvci, { type: "MODIFY-BSS-PFC-ACK", tlli, pfi, pft: this.pft, abqp: inForce });
    });
  }

  deleteAcknowledged(bvc: Bvc, { tlli, pfi }: Pdu<"DELETE-BSS-PFC-ACK">): void {
    const procedure = this.awaited("delete", bvc, tlli, pfi);
    if (procedure !== undefined) this.deleted(procedure);
  }

  /** 8a.3: of the two choices we delete. The BSS can download the context again when it has room. */
  deleteRequested(bvc: Bvc, { tlli, pfi }: Pdu<"DELETE-BSS-PFC-REQ">): void {
    if (this.isOpen(bvc, tlli, pfi)) this.delete(tlli, bvc.cell, pfi);
  }

  /** Whether the BSS may negotiate this flow now. */
  private isOpen(bvc: Bvc, tlli: string, pfi: number): boolean {
    if (!isNegotiable(pfi) || this.bvcOf(bvc.cell) !== bvc) return false;
    return this.procedures.find(bvc, tlli, pfi)?.kind !== "delete";
  }

  private awaited(kind: Procedure["kind"], bvc: Bvc, tlli: string, pfi: number): Procedure | undefined {
    const procedure = this.procedures.find(bvc, tlli, pfi);
    return procedure?.kind === kind && procedure.bvc === bvc ? procedure : undefined;
  }

  private begin(
    kind: Procedure["kind"],
    bvc: Bvc,
    tlli: string,
    pfi: number,
    before?: Procedure,
  ): Procedure | undefined {
    if (before !== undefined) this.procedures.end(before);
    const t7 = new Timer(this.entity.clock.after);
    const procedure = { kind, bvc, tlli, pfi, t7, oldTlli: undefined, flow: undefined, superseded: undefined };
    if (this.procedures.add(procedure)) return procedure;
    this.entity.report("gb-pfc-table-full", bvc.nse, `no room to ${kind} PFI ${pfi} of TLLI ${tlli}`);
    return undefined;
  }

  private request(procedure: Procedure, { imsi, abqp, radioAccessCapability }: PacketFlow): void {
    const { bvc, tlli, pfi } = procedure;
    const msRadioAccessCapability = usableCapability(radioAccessCapability);
    const pdu = { type: "CREATE-BSS-PFC", tlli, imsi, pfi, pft: this.pft, abqp, msRadioAccessCapability } as const;
    const bytes = this.procedures.isLive(procedure) ? this.entity.encode(bvc.nse, pdu) : undefined;
    if (bytes === undefined) this.procedures.end(procedure);
    else this.entity.forward(bvc.nse, bvc.bvci, Number.parseInt(tlli, 16), bytes);
  }

  private unanswered(procedure: Procedure): void {
    const { bvc, tlli, pfi } = procedure;
    this.procedures.end(procedure);
    if (!this.procedures.isLive(procedure)) return;
    this.entity.counters.pfcFailed++;
    this.entity.report("gb-pfc-unanswered", bvc.nse, `TLLI ${tlli}, PFI ${pfi}`);
  }

  private deleted(procedure: Procedure): void {
    const { flow, tlli } = procedure;
    this.procedures.end(procedure);
    if (flow !== undefined && this.procedures.isLive(procedure)) this.create({ ...flow, tlli });
  }

  /** A context that the BSS has and no PDP context knows is deleted. */
  private restrict(
    user: BssgpUser,
    bvc: Bvc,
    tlli: string,
    pfi: number,
    abqp: string,
    done: (abqp: string) => void,
  ): void {
    this.entity.later(async () => {
      const inForce = await user.flowRestricted(tlli, pfi, abqp);
      if (!this.isOpen(bvc, tlli, pfi)) return;
      if (inForce !== undefined) return done(inForce);
      this.entity.counters.pfcUnknown++;
      this.delete(tlli, bvc.cell, pfi);
    });
  }
}
