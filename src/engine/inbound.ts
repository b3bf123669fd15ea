/** Admits what SCCP delivers: checks the sender, decodes, sheds overload, and hands the rest on. */
import type { MachineAlarm } from "../machines/alarms.js";
import type { Association } from "../machines/association/association.js";
import type { NodeInput } from "../machines/association/failure.js";
import { answerFault, readStatus } from "../machines/association/machine.js";
import type { Effect } from "../machines/association/step.js";
import type { Settings } from "../machines/association/variables.js";
import { CONGESTION, PAGING_CONGESTION } from "../protocols/bssap/causes.js";
import { decode, type Fault, imsiOf, typeOf } from "../protocols/bssap/codec.js";
import type { Message, MessageType } from "../protocols/bssap/messages.js";
import type { Origin, SccpUser, SigtranAlarm } from "../protocols/sigtran/service.js";
import { sendAndReport } from "./effects.js";
import type { Parts } from "./parts.js";
import type { Peer } from "./peers.js";
import type { Job } from "./processor.js";
import { UnreadRejects } from "./unread-rejects.js";

/** Inputs under way, past which new location updates are refused. Other messages get twice as much; resets always pass. */
export const MAX_PENDING = 16_384;

/** Rejects for congestion that the store has still to take in. Past this, an update is dropped without one. */
const MAX_UNRECORDED = 262_144;
/**
 * The same for rejects past a rate limit, and how many of them are taken in at each tick, so that a flood costs the
 * store no more than a trickle. Past `most` the reject is still sent, and the association ends at its next paging.
 */
const OVER_LIMIT = { most: 4096, eachTick: 8 };

export interface Intake<A, C> {
  readonly ready: boolean;
  readonly pending: number;
  submit(job: Job<A, C>): void;
  submitToNode(input: NodeInput, origin?: Origin): void;
}

/** The report that each answer proves to be over. */
const CLEARED_BY: { readonly [T in MessageType]?: MachineAlarm } = {
  "ALERT-ACK": "alert-unanswered",
  "GPRS-DETACH-ACK": "detach-unanswered",
  "IMSI-DETACH-ACK": "detach-unanswered",
  "RESET-ACK": "reset-unanswered",
};

function senderOf(message: Message): string | undefined {
  if ("sgsnNumber" in message) return message.sgsnNumber;
  return "vlrNumber" in message ? message.vlrNumber : undefined;
}

export class Inbound<A extends Association, C, S extends Settings> implements SccpUser {
  private readonly shed = new UnreadRejects(MAX_UNRECORDED, (job) => this.intake.submit(job));
  private readonly overLimit = new UnreadRejects(OVER_LIMIT.most, (job) => this.intake.submit(job));

  constructor(
    private readonly parts: Parts<A, C, S>,
    private readonly intake: Intake<A, C>,
  ) {}

  unitdata(bytes: Buffer, origin: Origin): void {
    const { peers, machine } = this.parts;
    const peer = peers.get(origin.id);
    if (!peer) {
      this.stranger(origin, `its ${typeOf(bytes) ?? "message"} was dropped`);
      return;
    }
    peer.received++;
    const decoded = decode(bytes, machine.role);
    if (decoded.ok) this.message(peer, decoded.message, bytes, origin);
    else this.fault(peer, decoded.fault, bytes, origin);
  }

  private stranger(origin: Origin, detail: string): void {
    this.parts.peers.drop("unknown-peer");
    this.parts.alarms.report("unknown-peer", origin.describe(), detail);
  }

  private message(peer: Peer, message: Message, bytes: Buffer, origin: Origin): void {
    const { number } = peer;
    const { type } = message;
    const sender = senderOf(message) ?? number;
    if (sender !== number) {
      this.stranger(origin, `its ${type} was dropped: it names node ${sender}, and this is the address of ${number}`);
      return;
    }
    this.parts.statistics.message("received", number, message);
    const cleared = CLEARED_BY[type];
    if (cleared) this.parts.alarms.clear(cleared, number);

    if (message.type === "RESET-INDICATION" || message.type === "RESET-ACK") {
      this.intake.submitToNode({ kind: type === "RESET-ACK" ? "reset-ack" : "reset-indication", peer: number }, origin);
      return;
    }
    let { imsi } = message;
    this.parts.log.debug({ peer: number, type, imsi }, "received");
    if (message.type === "MOBILE-STATUS") {
      const { report, erroneous } = readStatus(number, message);
      imsi ??= erroneous && imsiOf(erroneous.bytes);
      if (imsi === undefined) this.withoutSubscriber(number, erroneous?.type === "RESET-INDICATION", [report], origin);
    }
    if (imsi !== undefined)
      this.admit(peer, type, { imsi, input: { kind: "message", peer: number, message, bytes }, origin });
  }

  private fault(peer: Peer, fault: Fault, bytes: Buffer, origin: Origin): void {
    const { number } = peer;
    const { imsi, type } = fault;
    this.parts.statistics.fault(number, fault);
    if (imsi === undefined)
      this.withoutSubscriber(number, type === "RESET-ACK", answerFault(number, fault, bytes), origin);
    else this.admit(peer, undefined, { imsi, input: { kind: "fault", peer: number, fault, bytes }, origin });
  }

  /** 16.1 for a message that names no IMSI. The only procedure that it can end is our reset. */
  private withoutSubscriber(peer: string, endsReset: boolean, effects: readonly Effect[], origin: Origin): void {
    sendAndReport(effects, this.parts, origin);
    if (endsReset) this.intake.submitToNode({ kind: "reset-refused", peer });
  }

  private admit(peer: Peer, type: MessageType | undefined, { imsi, input, origin }: Job<A, C>): void {
    const { peers, alarms, limits, store, now } = this.parts;
    if (!this.intake.ready) {
      peers.drop("store-unavailable");
      return;
    }
    if (type === "PAGING-REQUEST" && !limits.admit("pagings", peer.number)) {
      peers.send(peer.number, { type: "MS-UNREACHABLE", imsi, gsCause: PAGING_CONGESTION }, origin);
      return;
    }
    const isUpdate = type === "LOCATION-UPDATE-REQUEST";
    if (isUpdate && !limits.admit("updates", peer.number)) {
      this.rejectUnread(peer.number, imsi, origin);
      this.overLimit.add(imsi, peer.number, now());
      return;
    }
    const limit = isUpdate ? MAX_PENDING : 2 * MAX_PENDING;
    // A peer within its share is served even then, so that a flood from one does not shut out the others.
    if (this.intake.pending >= limit && peer.pending >= limit / peers.count) {
      peers.drop("overload");
      alarms.report("overload", peer.number, `more than ${limit} inputs are waiting`);
      if (!isUpdate || this.shed.full) return;
      this.rejectUnread(peer.number, imsi, origin);
      // Meanwhile another instance may accept the mobile's next try.
      this.shed.add(imsi, peer.number, store.alone ? undefined : now());
      return;
    }
    this.shed.record(imsi);
    this.overLimit.record(imsi);
    peer.pending++;
    this.intake.submit({ imsi, input, origin, done: () => peer.pending-- });
  }

  private rejectUnread(peer: string, imsi: string, origin: Origin | undefined): void {
    this.parts.peers.send(peer, { type: "LOCATION-UPDATE-REJECT", imsi, rejectCause: CONGESTION }, origin);
  }

  /** Takes in the rejects for congestion, leaving room for new updates. */
  recordRejects(): void {
    const room = (): number => MAX_PENDING / 2 - this.intake.pending;
    this.shed.recordOldest(room());
    this.overLimit.recordOldest(Math.min(room(), OVER_LIMIT.eachTick));
  }

  /** Clause 4: a returned message is reported to O&M. */
  notice(bytes: Buffer, cause: string, id: string | undefined): void {
    const detail = `SCCP returned our ${typeOf(bytes) ?? "message"}: ${cause}`;
    this.parts.alarms.report("message-returned", id ?? "unknown", detail, imsiOf(bytes));
  }

  reachability(id: string, reachable: boolean): void {
    this.parts.log.info({ peer: id }, reachable ? "peer reachable" : "peer unreachable");
    this.parts.alarms.condition("peer-unreachable", id, !reachable, "no route leads to it, or it is prohibited");
    if (reachable) this.intake.submitToNode({ kind: "reachable", peer: id, since: this.parts.now() });
  }

  alarm(name: SigtranAlarm, subject: string, active: boolean, detail: string): void {
    this.parts.alarms.condition(name, subject, active, detail);
  }
}
