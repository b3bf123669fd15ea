/** What one run of a step may know of the world. */
import { randomBytes } from "node:crypto";
import type { Context, Limited } from "../machines/association/machine.js";
import type { NodeState } from "../machines/association/resets.js";
import type { Settings } from "../machines/association/variables.js";
import { shardOf } from "../store/store.js";
import type { Peers } from "./peers.js";
import type { RateLimits } from "./rate-limits.js";
import type { TmsiSource } from "./tmsi.js";

const REQUESTS = { updates: "LOCATION-UPDATE-REQUEST", pagings: "PAGING-REQUEST" } as const;

/** What congestion and the rate limit have said of an input. */
export interface Admission {
  readonly peer: string;
  readonly admitted: boolean;
}

export class StepContext<S extends Settings> implements Context<S> {
  offeredTmsi: string | undefined;

  /** `admission` is from an earlier run for the same input. */
  constructor(
    readonly now: number,
    readonly settings: S,
    readonly node: NodeState,
    private readonly imsi: string,
    private readonly tmsis: TmsiSource,
    private readonly parts: { readonly peers: Peers; readonly limits: RateLimits },
    public admission: Admission | undefined,
  ) {}

  reachable(peer: string): boolean {
    return this.parts.peers.routed(peer);
  }

  admits(kind: Limited, peer: string): boolean {
    if (this.admission?.peer === peer) return this.admission.admitted;
    const { peers, limits } = this.parts;
    const held = peers.holdsBack(peer, REQUESTS[kind]);
    if (held) peers.drop("congestion");
    this.admission = { peer, admitted: !held && limits.admit(kind, peer) };
    return this.admission.admitted;
  }

  get random(): string {
    return randomBytes(8).toString("hex");
  }

  /** Drawn on first use, since most steps need none. */
  get freshTmsi(): string {
    this.offeredTmsi ??= this.tmsis.next(shardOf(this.imsi));
    return this.offeredTmsi;
  }

  get nullNriTmsi(): string {
    this.offeredTmsi ??= this.tmsis.withNullNri.next(shardOf(this.imsi));
    return this.offeredTmsi;
  }
}
