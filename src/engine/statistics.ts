/** What one engine counts. The neighbours' adapters declare their own instruments here too. */
import type { Association } from "../machines/association/association.js";
import type { Input } from "../machines/association/machine.js";
import type { NodeState } from "../machines/association/resets.js";
import type { Effect } from "../machines/association/step.js";
import type { Settings } from "../machines/association/variables.js";
import type { Procedure } from "../machines/events.js";
import { rejectCause } from "../protocols/bssap/causes.js";
import type { Fault } from "../protocols/bssap/codec.js";
import { MESSAGES, type Message, type MessageType, type Role } from "../protocols/bssap/messages.js";
import { type Count, Instruments } from "./instruments.js";

type Direction = "received" | "sent";
type ByType = ReadonlyMap<string, Count>;

/** A procedure's start is read from the timer that guards it, so it is known after a restart and in any instance. */
const GUARDS: Readonly<Record<Procedure, readonly (keyof Settings["timers"])[]>> = {
  page: ["T5"],
  alert: ["T7"],
  "ms-information": ["T14"],
  "location-update": ["T6-1"],
  detach: ["T8", "T9", "T10"],
};

const TIMERS: Readonly<Record<Role, readonly string[]>> = {
  vlr: ["T5", "T6-2", "T7", "T11", "T14", "authorize", "implicit-detach"],
  sgsn: ["T6-1", "T8", "T9", "T10", "T12-2", "identity"],
};

export class Statistics extends Instruments {
  private readonly messages = this.counter("messages_total", "BSSAP+ messages.", ["direction", "peer", "type"]);
  private readonly causes = this.counter("causes_total", "BSSAP+ messages that carried a cause.", [
    "direction",
    "peer",
    "type",
    "cause",
  ]);
  private readonly faults = this.counter("message_errors_total", "Messages that failed the checks of clause 16.", [
    "peer",
    "type",
    "cause",
  ]);
  private readonly expiries = this.counter("timer_expiries_total", "Committed expiries of timers.", ["timer"]);
  private readonly procedures = this.histogram("procedure_duration_seconds", "Procedures, from start to end.", [
    "procedure",
    "outcome",
  ]);
  readonly commits = this.histogram("store_commit_duration_seconds", "Commits that the store answered.").with();
  readonly retries = this.counter("store_retries_total", "Commits after which the step ran again.", ["reason"]);
  private readonly accepted = this.procedures.with("location-update", "accepted");
  private readonly rejected = this.procedures.with("location-update", "rejected");
  private readonly received = new Map<string, ByType>();
  private readonly sent = new Map<string, ByType>();

  constructor(
    private readonly role: Role,
    private readonly settings: Settings & { readonly authorizeTimeout?: number },
    peers: readonly string[],
  ) {
    super();
    // Prometheus sees no increase in a series that first appears at 1.
    for (const timer of TIMERS[role]) this.expiries.with(timer);
    for (const peer of peers) for (const direction of ["received", "sent"] as const) this.resolve(direction, peer);
  }

  private resolve(direction: Direction, peer: string): ByType {
    const types = (Object.keys(MESSAGES) as MessageType[]).filter((type) => {
      const { from } = MESSAGES[type];
      return from === "both" || (from === this.role) === (direction === "sent");
    });
    const byType = new Map(types.map((type) => [type, this.messages.with(direction, peer, type)]));
    this[direction].set(peer, byType);
    return byType;
  }

  /** `peer` is a configured one. */
  message(direction: Direction, peer: string, message: Message): void {
    const { type } = message;
    const byType = (direction === "sent" ? this.sent : this.received).get(peer) ?? this.resolve(direction, peer);
    (byType.get(type) ?? this.messages.with(direction, peer, type)).value++;
    if ("gsCause" in message) this.causes.with(direction, peer, type, message.gsCause).value++;
    else if (message.type === "LOCATION-UPDATE-REJECT") {
      this.causes.with(direction, peer, type, rejectCause(message.rejectCause).causeName).value++;
    }
  }

  fault(peer: string, { type, cause }: Fault): void {
    this.faults.with(peer, type ?? "unknown", cause ?? "ignored").value++;
  }

  expired(timers: readonly string[]): void {
    for (const timer of timers) this.expiries.with(timer).value++;
  }

  /** A committed step, which ran at `now` and whose commit took `seconds`. */
  stepped(before: Association, input: Input<unknown>, effects: readonly Effect[], now: number, seconds: number): void {
    for (const effect of effects) {
      if (effect.kind === "finish") {
        const waited = this.sinceStart(before, effect.procedure, now);
        this.procedures.with(effect.procedure, effect.outcome).observe(waited + seconds);
      } else if (effect.kind === "send") {
        // The VLR's side of a location update ends with its answer.
        const { type } = effect.message;
        if (type !== "LOCATION-UPDATE-ACCEPT" && type !== "LOCATION-UPDATE-REJECT") continue;
        const decision = input.kind === "message" ? undefined : before.timers?.authorize;
        const waited = decision ? Math.max(0, now - decision.due + (this.settings.authorizeTimeout ?? 0)) / 1000 : 0;
        (type === "LOCATION-UPDATE-ACCEPT" ? this.accepted : this.rejected).observe(waited + seconds);
      }
    }
  }

  private sinceStart({ timers }: Association, procedure: Procedure, now: number): number {
    for (const name of GUARDS[procedure]) {
      const timer = timers?.[name];
      if (timer) return Math.max(0, now - timer.due + this.settings.timers[name] * (timer.repeats + 1)) / 1000;
    }
    return 0;
  }

  /** A committed step of the node: a reset's guard has expired if it was due, and no answer or new reset stopped it. */
  nodeStepped(before: NodeState, after: NodeState, now: number): void {
    if (after.ownEpoch !== before.ownEpoch) return;
    for (const [peer, { timer }] of Object.entries(before.peers)) {
      const { reset, timer: next } = after.peers[peer] ?? {};
      if (!timer || timer.due > now || next?.due === timer.due || reset === "acknowledged" || reset === "aborted")
        continue;
      this.expiries.with(this.role === "vlr" ? "T11" : "T12-2").value++;
    }
  }
}
