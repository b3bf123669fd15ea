/**
 * Resets as epochs. A reset only raises a number in the node's state, whatever the count of subscribers. A record
 * with a lower number takes the reset in when it is next read.
 */
import type { Timer } from "./association.js";
import type { OrderTable } from "./orders.js";

/** Whose failure: this node's (11.2, 12.2), the peer's (11.3, 12.3) or the HLR's (13). */
export type Reset = "own" | "peer" | "hlr";

export interface PeerState {
  /** The epoch of that peer's latest reset. */
  readonly epoch: number;
  /** How far the announcement of our own latest reset has got. */
  readonly reset?: "pending" | "sent" | "acknowledged" | "unanswered" | "aborted";
  /** The RESET-INDICATION messages that have announced it. */
  readonly indications?: number;
  /**
   * The epoch of our latest reset towards this peer alone: one that O&M asked for, or a repeated indication, which
   * makes the peer forget what was made since the first.
   */
  readonly ownEpoch?: number;
  /** When T12-1, as that reset restarted it for this peer, expires. */
  readonly sgsnResetUntil?: number;
  /** When the next indication is sent, after an announcement that came to nothing. */
  readonly againAt?: number;
  /** When a RESET-INDICATION last passed, in either direction. The storm of updates begins then. */
  readonly resetAt?: number;
  /** T11 or T12-2. */
  readonly timer?: Timer;
  /** O&M wants no more location updates sent to this VLR. It follows the node's `orders`. */
  readonly drained?: boolean;
}

export interface NodeState {
  /** Counts resets of every kind. */
  readonly epoch: number;
  readonly ownEpoch: number;
  readonly hlrEpoch: number;
  /** The epoch of the latest reset for which a store that was empty, or had lost data, was the reason. */
  readonly lostEpoch?: number;
  /** What the adapters must remember of their neighbours over a restart. */
  readonly notes?: Readonly<Record<string, number | string>>;
  readonly orders?: OrderTable;
  /** When T12-1 expires. */
  readonly sgsnResetUntil?: number;
  readonly peers: Readonly<Record<string, PeerState>>;
}

export const INITIAL_NODE: NodeState = { epoch: 0, ownEpoch: 0, hlrEpoch: 0, peers: {} };

/** 4.2.1: the 'SGSN-Reset' variable. A reset towards one peer sets it for that peer alone. */
export function sgsnReset(node: NodeState, now: number, peer?: string): boolean {
  return now < Math.max(node.sgsnResetUntil ?? 0, (peer && node.peers[peer]?.sgsnResetUntil) || 0);
}

/** The epoch of that peer's latest reset. */
export function peerEpoch(node: NodeState, peer: string | undefined): number {
  return peer === undefined ? 0 : (node.peers[peer]?.epoch ?? 0);
}

/** The epoch of our latest reset towards that peer. */
export function ownEpoch(node: NodeState, peer: string | undefined): number {
  return Math.max(node.ownEpoch, peer === undefined ? 0 : (node.peers[peer]?.ownEpoch ?? 0));
}

/** The epoch of an up-to-date record with this peer. */
export function epochFor(node: NodeState, peer: string | undefined): number {
  return Math.max(ownEpoch(node, peer), node.hlrEpoch, peerEpoch(node, peer));
}

/** The resets that a record of that epoch has missed, oldest first. */
export function resetsSince(node: NodeState, peer: string | undefined, epoch: number): Reset[] {
  const epochs: Record<Reset, number> = { own: ownEpoch(node, peer), peer: peerEpoch(node, peer), hlr: node.hlrEpoch };
  const resets: Reset[] = ["own", "peer", "hlr"];
  return resets.filter((reset) => epochs[reset] > epoch).sort((a, b) => epochs[a] - epochs[b]);
}
