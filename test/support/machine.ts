/** One association of either role, driven through `advance` with a clock that only the test moves. */
import assert from "node:assert/strict";
import { EVENT_TABLE, eventSchema } from "../../src/admin/schemas/events.js";
import { eventsOf } from "../../src/engine/effects.js";
import { type Association, nextTimer } from "../../src/machines/association/association.js";
import { advanceNode, type NodeInput } from "../../src/machines/association/failure.js";
import { advance, type Input, type Machine } from "../../src/machines/association/machine.js";
import { epochFor, INITIAL_NODE, type NodeState } from "../../src/machines/association/resets.js";
import type { Effect } from "../../src/machines/association/step.js";
import { DEFAULT_RETRIES, RETRIES, type Settings, TIMERS } from "../../src/machines/association/variables.js";
import { encode } from "../../src/protocols/bssap/codec.js";
import type { Message } from "../../src/protocols/bssap/messages.js";
import { withNri } from "../../src/protocols/identity/nri.js";

export const IMSI = "001010123456789";
export const START = 1_000_000;

/** The defaults of clause 19 for the node with that number. */
export function defaultSettings(number: string): Settings {
  const timers = Object.fromEntries(Object.entries(TIMERS).map(([name, timer]) => [name, timer.default]));
  const retries = Object.fromEntries(Object.keys(RETRIES).map((name) => [name, DEFAULT_RETRIES]));
  return { number, timers, retries } as Settings;
}

/** A step's effects, sorted by kind. */
export function sorted(effects: readonly Effect[]) {
  const of = <K extends Effect["kind"]>(kind: K) =>
    effects.filter((effect): effect is Extract<Effect, { kind: K }> => effect.kind === kind);
  return {
    effects,
    /** `{ to: peer, ...message }` */
    sent: of("send").map(({ peer, message }) => ({ to: peer, ...message })),
    /** `{ type, ...details }` */
    events: of("event").map(({ type, details }) => ({ ...details, type })),
    alarms: of("alarm").map(({ name }) => name),
    /** `{ procedure, outcome, ...details }` */
    finished: of("finish").map(({ procedure, outcome, details }) => ({ ...details, procedure, outcome })),
    reply: of("reply")[0]?.outcome,
    waits: of("wait")[0]?.procedure,
    refused: of("refuse")[0]?.reason,
  };
}
export type Result = ReturnType<typeof sorted>;

/** The compiler does not see a field too many in details that were spread, or an event at the wrong role. */
function checkEvents(effects: readonly Effect[], role: string): void {
  for (const made of eventsOf(effects, { at: START, imsi: IMSI, rev: 1, instance: "rig" })) {
    const event = JSON.parse(JSON.stringify(made));
    assert.deepEqual(eventSchema.parse(event), event);
    assert([role, "either"].includes(EVENT_TABLE[event.type].at), `${event.type} at the ${role}`);
  }
}

export class Rig<A extends Association, C, S extends Settings> {
  ms: A;
  now = START;
  node: NodeState = INITIAL_NODE;
  readonly unreachable = new Set<string>();
  /** Every rate limit is reached. */
  pastLimit = false;
  /** TMSIs count up from here. */
  firstTmsi = 0x1a000000;
  private tmsis = 0;

  /** Messages come from `peer` unless a call names another. */
  constructor(
    readonly machine: Machine<A, C, S>,
    public settings: S,
    readonly peer: string,
    imsi = IMSI,
  ) {
    this.ms = machine.blank(imsi);
  }

  /** Runs one step and commits it as the engine would. Each step is offered another TMSI. */
  input(input: Input<C>): Result {
    const { now, node, settings } = this;
    const freshTmsi = (this.firstTmsi + ++this.tmsis).toString(16);
    const nullNriTmsi = withNri(
      Number.parseInt(freshTmsi, 16),
      settings.nri?.nullValue ?? 0,
      settings.nri?.bits ?? 1,
    ).toString(16);
    const reachable = (peer) => !this.unreachable.has(peer);
    const context = {
      now,
      node,
      settings,
      freshTmsi,
      nullNriTmsi,
      random: `5a${freshTmsi.slice(4)}`.padEnd(16, "0"),
      reachable,
      admits: () => !this.pastLimit,
    };
    const { next, effects } = advance(this.machine, this.ms, input, context);
    checkEvents(effects, this.machine.role);
    if (effects.some(({ kind }) => kind === "forget")) this.ms = this.machine.blank(next.imsi);
    else if (next !== this.ms) {
      const epoch = epochFor(node, next.peer);
      this.ms = { ...next, epoch, rev: this.ms.rev + 1, updatedAt: now };
    }
    return sorted(effects);
  }

  command(command: C): Result {
    return this.input({ kind: "command", command });
  }

  receive(message: Message, peer = this.peer): Result {
    return this.input({ kind: "message", peer, message, bytes: encode(message) });
  }

  /** The peer answers that message of ours with a MOBILE-STATUS. */
  statusAbout(message: Message, peer = this.peer): Result {
    const erroneousMessage = encode(message).toString("hex");
    const gsCause = "invalid-mandatory-information";
    return this.receive({ type: "MOBILE-STATUS", imsi: this.ms.imsi, gsCause, erroneousMessage }, peer);
  }

  /** Moves the clock, expiring each timer at its due time. */
  elapse(milliseconds: number): Result {
    const end = this.now + milliseconds;
    const effects: Effect[] = [];
    for (let timer = nextTimer(this.ms); timer && timer.due <= end; timer = nextTimer(this.ms)) {
      this.now = Math.max(this.now, timer.due);
      effects.push(...this.input({ kind: "time" }).effects);
    }
    this.now = end;
    return sorted(effects);
  }

  /** Our own failure, the HLR's or a peer's. Returns what the association does on taking it in. */
  reset(whose: "own" | "hlr" | "peer", peer = this.peer): Result {
    const inputs: Record<typeof whose, NodeInput> = {
      own: { kind: "failure", reason: "test" },
      hlr: { kind: "hlr-reset" },
      peer: { kind: "reset-indication", peer },
    };
    const { now, settings, machine } = this;
    const context = { now, settings, role: machine.role, peers: [peer], reachable: new Set([peer]) };
    this.node = advanceNode(this.node, inputs[whose], context).next;
    return this.input({ kind: "time" });
  }

  /** The names of the running timers. */
  get timers(): string[] {
    return Object.keys(this.ms.timers ?? {}).sort();
  }
}
