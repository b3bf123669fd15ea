/**
 * RFC 4666 4.3.2: the state of the application servers whose ASPs we answer on one link. An AS is one remote node, so
 * its routing key is a point code, and several may share a listening link. T(r) runs in that point code's route set.
 */
import type { AspState } from "./asp.js";

export type AsState = "AS-DOWN" | "AS-INACTIVE" | "AS-ACTIVE" | "AS-PENDING";

/** A peer's ASP. */
export interface ServerProcess {
  readonly peerState: AspState;
  /** The point code that it serves. Undefined until that is known. */
  readonly node: number | undefined;
  /** It is active in override mode, by its own word or by the configuration's. */
  readonly overrides: boolean;
  readonly aspIdentifier: number | undefined;
  giveWayTo(other: ServerProcess): void;
  /** Sends NTFY, if the state is news to it (4.3.4.5). */
  notify(state: AsState): void;
}

export class ApplicationServers {
  /** In the order in which they became active. */
  readonly #active = new Set<ServerProcess>();

  constructor(
    private readonly processes: ReadonlySet<ServerProcess>,
    /** Whether T(r) runs for that point code or, given none, for any on this link. */
    private readonly pending: (node: number | undefined) => boolean,
  ) {}

  /** To be called after any change. It may be entered again from the calls that it makes. */
  review(): void {
    for (const asp of this.#active) if (asp.peerState !== "ASP-ACTIVE") this.#active.delete(asp);
    for (const asp of this.processes) if (asp.peerState === "ASP-ACTIVE") this.#active.add(asp);
    if ([...this.#active].some((asp) => asp.overrides)) this.#override();
    let servers: ReadonlyMap<number, unknown> | undefined;
    const served = (node: number): boolean => {
      servers ??= this.#activeByNode();
      return servers.has(node);
    };
    for (const asp of this.processes) asp.notify(this.#stateFor(asp, served));
  }

  #activeByNode(): Map<number, ServerProcess[]> {
    const servers = new Map<number, ServerProcess[]>();
    for (const asp of this.#active) {
      const { node, peerState } = asp;
      if (node !== undefined && peerState === "ASP-ACTIVE") servers.set(node, [...(servers.get(node) ?? []), asp]);
    }
    return servers;
  }

  #override(): void {
    for (const active of this.#activeByNode().values()) {
      for (const [index, asp] of active.entries()) {
        const successor = active.find((other, at) => at > index && other.overrides);
        if (successor && asp.peerState === "ASP-ACTIVE") asp.giveWayTo(successor);
      }
    }
  }

  /** The state of the AS that an ASP belongs to. */
  #stateFor(asp: ServerProcess, served: (node: number) => boolean): AsState {
    if (asp.peerState === "ASP-DOWN") return "AS-DOWN";
    if (asp.peerState === "ASP-ACTIVE") return "AS-ACTIVE";
    const { node } = asp;
    if (node !== undefined && served(node)) return "AS-ACTIVE";
    return this.pending(node) ? "AS-PENDING" : "AS-INACTIVE";
  }

  /** Whether an ASP is up that could take over a node's traffic. */
  canRecover(node: number): boolean {
    for (const asp of this.processes) if (asp.peerState !== "ASP-DOWN" && (asp.node ?? node) === node) return true;
    return false;
  }
}
