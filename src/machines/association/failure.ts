/** The node's side of the failure procedures, which clauses 11 and 12 define alike for the two roles. */
import type { Message, Role } from "../../protocols/bssap/messages.js";
import { NodeDraft } from "./node-draft.js";
import { type Offload, type OrderTable, stampAfter } from "./orders.js";
import type { NodeState, PeerState } from "./resets.js";
import { alarm, event, type Step, send } from "./step.js";
import type { Settings } from "./variables.js";

export interface OrderInput {
  readonly kind: "order";
  readonly key: string;
  readonly stands: boolean;
  readonly offload?: Offload;
  /** The stamp of an order that could not be stored when it was given. */
  readonly givenAt?: number;
}

export type NodeInput =
  /** With a `peer`, only the associations with that peer are given up. */
  | { readonly kind: "failure"; readonly reason: string; readonly peer?: string }
  | { readonly kind: "hlr-reset" }
  | { readonly kind: "reset-indication" | "reset-ack" | "reset-refused"; readonly peer: string }
  /** `since` is when the route came up. The input may have waited for the store. */
  | { readonly kind: "reachable"; readonly peer: string; readonly since?: number }
  | OrderInput
  | { readonly kind: "restore"; readonly orders: OrderTable }
  | { readonly kind: "note"; readonly name: string; readonly value: number | string }
  | { readonly kind: "time" };

export interface NodeContext {
  readonly now: number;
  readonly role: Role;
  readonly settings: Settings;
  readonly peers: readonly string[];
  readonly reachable: Pick<ReadonlySet<string>, "has">;
}

const GUARDS = { vlr: { timer: "T11", retries: "N11" }, sgsn: { timer: "T12-2", retries: "N12" } } as const;

/** The pause before each further indication, once an announcement has come to nothing. It doubles each time. */
const PAUSE = { first: 60_000, most: 900_000 };

const SETTLED = { timer: undefined, indications: undefined, againAt: undefined } as const;

function resetMessage(type: "RESET-INDICATION" | "RESET-ACK", { role, settings }: NodeContext): Message {
  return role === "vlr" ? { type, vlrNumber: settings.number } : { type, sgsnNumber: settings.number };
}

function sgsnResetUntil({ role, now, settings }: NodeContext): number | undefined {
  return role === "sgsn" ? now + settings.timers["T12-1"] : undefined;
}

/** Ends associations as our own failure does: those of the node, or of the peer that it is stored for. */
function ownReset(node: NodeDraft, context: NodeContext): Pick<NodeState, "ownEpoch" | "sgsnResetUntil"> {
  return { ownEpoch: node.raiseEpoch(), sgsnResetUntil: sgsnResetUntil(context) };
}

/** 11.2.1, 12.2.1: the associations go to Gs-NULL, and their peers are to be told. */
function failure(node: NodeDraft, reason: string, only: string | undefined, context: NodeContext): void {
  if (only === undefined) node.set(ownReset(node, context));
  else node.setPeer(only, ownReset(node, context));
  for (const peer of only === undefined ? context.peers : [only]) node.setPeer(peer, { ...SETTLED, reset: "pending" });
  node.effects.push(event("reset-started", { reason, peer: only }));
}

function indicationsTo(node: NodeDraft, peer: string): number {
  const { reset, indications } = node.peer(peer);
  return indications ?? (reset === "pending" ? 0 : 1);
}

function toBeAnnounced(node: NodeDraft, peer: string): void {
  node.setPeer(peer, { ...SETTLED, reset: "pending", indications: indicationsTo(node, peer) });
}

/** A peer that never learns of the reset keeps associations that we have lost, and its mobiles never update. */
function pause(node: NodeDraft, peer: string, reset: PeerState["reset"], context: NodeContext): void {
  const indications = indicationsTo(node, peer);
  const beyond = Math.max(indications - context.settings.retries[GUARDS[context.role].retries] - 1, 0);
  const againAt = context.now + Math.min(PAUSE.first * 2 ** beyond, PAUSE.most);
  node.setPeer(peer, { reset, timer: undefined, indications, againAt });
}

/** The peer forgets the associations that were made since the first indication, so they end here too. */
function indicate(node: NodeDraft, peer: string, context: NodeContext): void {
  const indications = indicationsTo(node, peer) + 1;
  node.setPeer(peer, { indications, resetAt: context.now });
  if (indications > 1) node.setPeer(peer, ownReset(node, context));
  node.effects.push(send(peer, resetMessage("RESET-INDICATION", context)));
}

function reportUnanswered(node: NodeDraft, peer: string): void {
  const detail = `no RESET-ACK after ${indicationsTo(node, peer)} RESET-INDICATION messages`;
  node.effects.push(alarm("reset-unanswered", peer, detail));
}

/** 11.2.3, 12.2.3: sends and repeats the indication. For a peer without a route it waits, using up no repeats. */
function announce(node: NodeDraft, peer: string, context: NodeContext): void {
  const { now, settings, role, reachable } = context;
  const { reset, timer, againAt } = node.peer(peer);
  if (reset !== "pending" && (timer?.due ?? againAt ?? Number.POSITIVE_INFINITY) > now) return;
  const repeats = timer ? timer.repeats + 1 : 0;
  if (!reachable.has(peer)) {
    if (reset !== "pending") toBeAnnounced(node, peer);
  } else if (repeats > settings.retries[GUARDS[role].retries]) {
    reportUnanswered(node, peer);
    pause(node, peer, "unanswered", context);
  } else if (againAt === undefined) {
    indicate(node, peer, context);
    node.setPeer(peer, { reset: "sent", timer: { due: now + settings.timers[GUARDS[role].timer], repeats } });
  } else {
    reportUnanswered(node, peer);
    indicate(node, peer, context);
    pause(node, peer, reset, context);
  }
}

function announceAll(node: NodeDraft, context: NodeContext): void {
  for (const peer of context.peers) announce(node, peer, context);
}

/** One that waited for the store gives way to a later one. A stamp in the future is from before a clock stepped back. */
function order(node: NodeDraft, { key, stands, offload, givenAt }: OrderInput, now: number): void {
  const replaced = node.order(key);
  if (replaced && givenAt !== undefined && replaced.at > givenAt && replaced.at <= now) return;
  node.setOrder(key, { stands, at: stampAfter(replaced, givenAt ?? now), offload });
}

function take(node: NodeDraft, input: NodeInput, context: NodeContext): void {
  switch (input.kind) {
    case "time":
      announceAll(node, context);
      break;
    // An STP may call a peer reachable before it is there, so what went unanswered is announced again on its return.
    case "reachable": {
      const { reset, timer } = node.peer(input.peer);
      const sentAt = (timer?.due ?? 0) - context.settings.timers[GUARDS[context.role].timer];
      const sentBefore = reset === "sent" && sentAt <= (input.since ?? context.now);
      if (sentBefore || reset === "unanswered") toBeAnnounced(node, input.peer);
      announce(node, input.peer, context);
      break;
    }
    case "failure":
      failure(node, input.reason, input.peer, context);
      announceAll(node, context);
      break;
    case "order":
      order(node, input, context.now);
      break;
    case "restore":
      node.mergeOrders(input.orders);
      break;
    case "note":
      node.set({ notes: { ...node.notes, [input.name]: input.value } });
      break;
    case "hlr-reset":
      node.set({ hlrEpoch: node.raiseEpoch() });
      node.effects.push(event("hlr-reset"));
      break;
    // 11.3, 12.3: only that peer's associations are affected.
    case "reset-indication":
      node.setPeer(input.peer, { epoch: node.raiseEpoch(), resetAt: context.now });
      node.effects.push(
        send(input.peer, resetMessage("RESET-ACK", context)),
        event("peer-reset", { peer: input.peer }),
      );
      break;
    // 11.2.2, 12.2.2. A late acknowledgement still counts.
    case "reset-ack": {
      const { reset, indications = 0 } = node.peer(input.peer);
      if (reset !== "sent" && reset !== "unanswered" && indications === 0) break;
      node.setPeer(input.peer, { ...SETTLED, reset: "acknowledged" });
      node.effects.push(event("reset-acknowledged", { peer: input.peer }));
      break;
    }
    // 16.1: the indication or its acknowledgement was in error.
    case "reset-refused":
      if (node.peer(input.peer).reset === "sent") pause(node, input.peer, "aborted", context);
      break;
    default:
      input satisfies never;
  }
}

/** Several inputs make one step, and so one commit. */
export function advanceNode(
  node: NodeState,
  inputs: NodeInput | readonly NodeInput[],
  context: NodeContext,
): Step<NodeState> {
  const draft = new NodeDraft(node);
  for (const input of [inputs].flat()) take(draft, input, context);
  return draft.finish();
}
