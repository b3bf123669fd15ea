/** A VLR and an SGSN, joined by a link whose every loss, repeat and delay the test chooses. */

import { refusalOf } from "../../../src/engine/effects.js";
import { type Association, nextTimer } from "../../../src/machines/association/association.js";
import { advanceNode, type NodeInput } from "../../../src/machines/association/failure.js";
import type { Effect } from "../../../src/machines/association/step.js";
import type { Settings } from "../../../src/machines/association/variables.js";
import type { Procedure } from "../../../src/machines/events.js";
import { SGSN } from "../../../src/machines/sgsn/machine.js";
import type { VlrSettings } from "../../../src/machines/vlr/association.js";
import { VLR } from "../../../src/machines/vlr/machine.js";
import { CONGESTION } from "../../../src/protocols/bssap/causes.js";
import { decode, encode, typeOf } from "../../../src/protocols/bssap/codec.js";
import { otherRole, type Role } from "../../../src/protocols/bssap/messages.js";
import { defaultSettings, Rig } from "../../support/machine.js";

export const VLR_NUMBER = "99900000001";
export const SGSN_NUMBER = "99900000002";

/** Far more than any exchange needs: past it, the two ends are answering each other for ever. */
const MAX_DELIVERIES = 1000;

/** Before a reset that went unanswered is announced again. */
export const LONGEST_PAUSE = 900_000;

export type Policy = Pick<VlrSettings, "authorize" | "tmsi" | "ignoreStaleDetach">;

/** `truncate` leaves only the type and the first element, so that clause 16 has its part. `shed` is overload. */
export type Fate = "deliver" | "lose" | "repeat" | "truncate" | "shed";

/** One end: its association, its node's resets, and the procedures for which a command waits. */
class End<A extends Association, C, S extends Settings> {
  readonly awaited = new Set<Procedure>();
  /** Sees each committed effect. */
  observer: (effect: Effect) => void = () => {};

  constructor(
    readonly rig: Rig<A, C, S>,
    private readonly transmit: (bytes: Buffer) => void,
  ) {}

  private carryOut(effects: readonly Effect[]): void {
    for (const effect of effects) {
      this.observer(effect);
      if (effect.kind === "wait") this.awaited.add(effect.procedure);
      if (effect.kind === "finish") this.awaited.delete(effect.procedure);
      if (effect.kind !== "send") continue;
      if (effect.peer !== this.rig.peer) throw new Error(`${effect.message.type} was sent to "${effect.peer}"`);
      const bytes = encode(effect.message);
      const decoded = decode(bytes, otherRole(this.rig.machine.role));
      if (!decoded.ok) throw new Error(`${effect.message.type} was sent in error: ${decoded.fault.detail}`);
      if (this.routed) this.transmit(bytes);
    }
  }

  get routed(): boolean {
    return !this.rig.unreachable.has(this.rig.peer);
  }

  command(command: C) {
    const before = this.rig.ms;
    const result = this.rig.command(command);
    const answers = result.effects.filter(({ kind }) => ["reply", "wait", "refuse", "unrouted"].includes(kind));
    if (answers.length !== 1) throw new Error(`${JSON.stringify(command)} got ${answers.length} answers`);
    if (refusalOf(result.effects, { routed: () => this.routed, holdsBack: () => false })) this.rig.ms = before;
    else this.carryOut(result.effects);
    return result;
  }

  /** As the engine does past its limit: a location update is rejected unread, and the rest is dropped. */
  shed(bytes: Buffer): void {
    if (typeOf(bytes) !== "LOCATION-UPDATE-REQUEST") return;
    const { peer, ms } = this.rig;
    this.carryOut([
      { kind: "send", peer, message: { type: "LOCATION-UPDATE-REJECT", imsi: ms.imsi, rejectCause: CONGESTION } },
    ]);
    this.carryOut(this.rig.input({ kind: "congestion", peer }).effects);
  }

  /** The association takes a reset in only with its next input, as in the engine. */
  toNode(input: NodeInput): void {
    const { now, settings, machine, peer, node } = this.rig;
    const context = { now, settings, role: machine.role, peers: [peer], reachable: new Set(this.routed ? [peer] : []) };
    const { next, effects } = advanceNode(node, input, context);
    this.rig.node = next;
    this.carryOut(effects);
  }

  /** A restart that loses the record, and with it the calls that waited. */
  restart(): void {
    this.rig.ms = this.rig.machine.blank(this.rig.ms.imsi);
    this.awaited.clear();
    this.toNode({ kind: "failure", reason: "restart" });
  }

  receive(bytes: Buffer): void {
    const { peer, machine } = this.rig;
    const decoded = decode(bytes, machine.role);
    if (!decoded.ok) {
      this.carryOut(this.rig.input({ kind: "fault", peer, fault: decoded.fault, bytes }).effects);
      return;
    }
    const { message } = decoded;
    if (message.type === "RESET-INDICATION") this.toNode({ kind: "reset-indication", peer });
    else if (message.type === "RESET-ACK") this.toNode({ kind: "reset-ack", peer });
    else this.carryOut(this.rig.input({ kind: "message", peer, message, bytes }).effects);
  }

  get due(): number {
    const { ms, node, peer } = this.rig;
    const { timer, againAt } = node.peers[peer] ?? {};
    return Math.min(nextTimer(ms)?.due ?? Infinity, timer?.due ?? againAt ?? Infinity);
  }

  tick(now: number): void {
    this.rig.now = now;
    this.toNode({ kind: "time" });
    this.carryOut(this.rig.input({ kind: "time" }).effects);
  }
}

export class LossyLink {
  readonly inFlight: { readonly to: Role; readonly bytes: Buffer }[] = [];
  readonly vlr;
  readonly sgsn;

  constructor(policy: Policy) {
    const vlr = { ...defaultSettings(VLR_NUMBER), authorizeTimeout: 8_000, implicitDetach: 3_600_000, ...policy };
    const sgsn = { ...defaultSettings(SGSN_NUMBER), vlrs: [{ number: VLR_NUMBER, locationAreas: [] }] };
    this.vlr = new End(new Rig(VLR, vlr, SGSN_NUMBER), (bytes) => this.inFlight.push({ to: "sgsn", bytes }));
    this.sgsn = new End(new Rig(SGSN, sgsn, VLR_NUMBER), (bytes) => this.inFlight.push({ to: "vlr", bytes }));
  }

  /** Settles one message in flight. Those before it are delayed. */
  carry(index: number, fate: Fate): void {
    const [packet] = this.inFlight.splice(index % Math.max(this.inFlight.length, 1), 1);
    if (!packet || fate === "lose") return;
    if (fate === "repeat") this.inFlight.push(packet);
    const { to, bytes } = packet;
    if (fate === "shed") this[to].shed(bytes);
    else this[to].receive(fate === "truncate" ? bytes.subarray(0, 3 + bytes.readUInt8(2)) : bytes);
  }

  /** What is in flight is lost with the route. */
  route(up: boolean): void {
    if (up === this.vlr.routed) return;
    this.inFlight.splice(0);
    for (const { rig } of [this.vlr, this.sgsn]) rig.unreachable[up ? "delete" : "add"](rig.peer);
    if (up) for (const end of [this.vlr, this.sgsn]) end.toNode({ kind: "reachable", peer: end.rig.peer });
  }

  /** Delivers everything in order, and the answers too. */
  drain(): void {
    for (let count = 0; this.inFlight.length > 0; count++) {
      if (count === MAX_DELIVERIES) throw new Error("the exchange does not end");
      this.carry(0, "deliver");
    }
  }

  /** Moves both clocks from one deadline to the next, calling `between` after each. */
  elapse(milliseconds: number, between?: () => void): void {
    const end = this.vlr.rig.now + milliseconds;
    while (this.vlr.rig.now < end) {
      const now = Math.min(end, this.vlr.due, this.sgsn.due);
      this.vlr.tick(now);
      this.sgsn.tick(now);
      between?.();
    }
  }
}
