/** The node's side of the failure procedures, which clauses 11 and 12 define alike for the two roles. */
import type { Message, Role } from "../../protocols/bssap/messages.js";
import type { NodeState, PeerState } from "./resets.js";
import { alarm, type Effect, event, type Step, send, sequence, step } from "./step.js";
import type { Settings } from "./variables.js";

export type NodeInput =
  | { readonly kind: "failure"; readonly reason: string }
  | { readonly kind: "hlr-reset" }
  | { readonly kind: "reset-indication" | "reset-ack" | "reset-refused" | "reachable"; readonly peer: string }
  | { readonly kind: "drain"; readonly peer: string; readonly drained: boolean }
  | { readonly kind: "note"; readonly name: string; readonly value: number | string }
  | { readonly kind: "time" };

export interface NodeContext {
  readonly now: number;
  readonly role: Role;
  readonly settings: Settings;
  readonly peers: readonly string[];
  readonly reachable: ReadonlySet<string>;
}

const GUARDS = { vlr: { timer: "T11", retries: "N11" }, sgsn: { timer: "T12-2", retries: "N12" } } as const;

/** The pause before each further indication, once an announcement has come to nothing. It doubles each time. */
const PAUSE = { first: 60_000, most: 900_000 };

const SETTLED = { timer: undefined, indications: undefined, againAt: undefined } as const;

function resetMessage(type: "RESET-INDICATION" | "RESET-ACK", { role, settings }: NodeContext): Message {
  return role === "vlr" ? { type, vlrNumber: settings.number } : { type, sgsnNumber: settings.number };
}

function withPeer(node: NodeState, peer: string, change: Partial<PeerState>): NodeState {
  return { ...node, peers: { ...node.peers, [peer]: { epoch: 0, ...node.peers[peer], ...change } } };
}

function sgsnResetUntil({ role, now, settings }: NodeContext): number | undefined {
  return role === "sgsn" ? now + settings.timers["T12-1"] : undefined;
}

/** 11.2.1, 12.2.1: every association goes to Gs-NULL, and every peer is to be told. */
function failure(node: NodeState, reason: string, context: NodeContext): Step<NodeState> {
  const epoch = node.epoch + 1;
  let next: NodeState = { ...node, epoch, ownEpoch: epoch, sgsnResetUntil: sgsnResetUntil(context) };
  for (const peer of context.peers) next = withPeer(next, peer, { ...SETTLED, reset: "pending" });
  return step(next, event("reset-started", { reason }));
}

function indicationsTo(node: NodeState, peer: string): number {
  const { reset, indications } = node.peers[peer] ?? {};
  return indications ?? (reset === "pending" ? 0 : 1);
}

function toBeAnnounced(node: NodeState, peer: string): NodeState {
  return withPeer(node, peer, { ...SETTLED, reset: "pending", indications: indicationsTo(node, peer) });
}

/** A peer that never learns of the reset keeps associations that we have lost, and its mobiles never update. */
function paused(node: NodeState, peer: string, reset: PeerState["reset"], context: NodeContext): NodeState {
  const indications = indicationsTo(node, peer);
  const beyond = Math.max(indications - context.settings.retries[GUARDS[context.role].retries] - 1, 0);
  const againAt = context.now + Math.min(PAUSE.first * 2 ** beyond, PAUSE.most);
  return withPeer(node, peer, { reset, timer: undefined, indications, againAt });
}

/** The peer forgets the associations that were made since the first indication, so they end here too. */
function indicate(node: NodeState, peer: string, context: NodeContext): Step<NodeState> {
  const indications = indicationsTo(node, peer) + 1;
  const epoch = node.epoch + 1;
  const next =
    indications === 1
      ? withPeer(node, peer, { indications })
      : withPeer({ ...node, epoch }, peer, { indications, ownEpoch: epoch, sgsnResetUntil: sgsnResetUntil(context) });
  return step(next, send(peer, resetMessage("RESET-INDICATION", context)));
}

function unanswered(node: NodeState, peer: string): Effect {
  return alarm("reset-unanswered", peer, `no RESET-ACK after ${indicationsTo(node, peer)} RESET-INDICATION messages`);
}

/** 11.2.3, 12.2.3: sends and repeats the indication. For a peer without a route it waits, using up no repeats. */
function announce(node: NodeState, peer: string, context: NodeContext): Step<NodeState> {
  const { now, settings, role, reachable } = context;
  const { reset, timer, againAt } = node.peers[peer] ?? {};
  if (reset !== "pending" && (timer?.due ?? againAt ?? Number.POSITIVE_INFINITY) > now) return step(node);
  if (!reachable.has(peer)) return step(reset === "pending" ? node : toBeAnnounced(node, peer));
  const repeats = timer ? timer.repeats + 1 : 0;
  if (repeats > settings.retries[GUARDS[role].retries]) {
    return step(paused(node, peer, "unanswered", context), unanswered(node, peer));
  }
  const { next, effects } = indicate(node, peer, context);
  if (againAt !== undefined) return step(paused(next, peer, reset, context), unanswered(node, peer), ...effects);
  const due = now + settings.timers[GUARDS[role].timer];
  return step(withPeer(next, peer, { reset: "sent", timer: { due, repeats } }), ...effects);
}

function announceAll(node: NodeState, context: NodeContext): Step<NodeState> {
  return sequence(node, ...context.peers.map((peer) => (current: NodeState) => announce(current, peer, context)));
}

export function advanceNode(node: NodeState, input: NodeInput, context: NodeContext): Step<NodeState> {
  const epoch = node.epoch + 1;
  switch (input.kind) {
    case "time":
      return announceAll(node, context);
    // An STP may call a peer reachable before it is there, so what went unanswered is announced again on its return.
    case "reachable": {
      const { reset } = node.peers[input.peer] ?? {};
      const again = reset === "sent" || reset === "unanswered";
      return announce(again ? toBeAnnounced(node, input.peer) : node, input.peer, context);
    }
    case "failure":
      return sequence(
        node,
        (current) => failure(current, input.reason, context),
        (current) => announceAll(current, context),
      );
    case "drain": {
      const { peer, drained } = input;
      if ((node.peers[peer]?.drained ?? false) === drained) return step(node);
      return step(withPeer(node, peer, { drained }), event(drained ? "peer-drained" : "peer-undrained", { peer }));
    }
    case "note":
      return step({ ...node, notes: { ...node.notes, [input.name]: input.value } });
    case "hlr-reset":
      return step({ ...node, epoch, hlrEpoch: epoch }, event("hlr-reset"));
    // 11.3, 12.3: only that peer's associations are affected.
    case "reset-indication":
      return step(
        withPeer({ ...node, epoch }, input.peer, { epoch }),
        send(input.peer, resetMessage("RESET-ACK", context)),
        event("peer-reset", { peer: input.peer }),
      );
    // 11.2.2, 12.2.2. A late acknowledgement still counts.
    case "reset-ack": {
      const { reset, indications = 0 } = node.peers[input.peer] ?? {};
      if (reset !== "sent" && reset !== "unanswered" && indications === 0) return step(node);
      const next = withPeer(node, input.peer, { ...SETTLED, reset: "acknowledged" });
      return step(next, event("reset-acknowledged", { peer: input.peer }));
    }
    // 16.1: the indication or its acknowledgement was in error.
    case "reset-refused":
      if (node.peers[input.peer]?.reset !== "sent") return step(node);
      return step(paused(node, input.peer, "aborted", context));
  }
}
