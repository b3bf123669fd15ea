/**
 * RFC 4666 4.3.2: the state of the application servers whose ASPs we answer on one link. An AS is one remote node in one
 * routing context, so several nodes may share a link and even a context. T(r) runs in the point code's route set.
 */
import type { AspState } from "./asp.js";
import { TRAFFIC_MODES } from "./parameters.js";

export type AsState = "AS-DOWN" | "AS-INACTIVE" | "AS-ACTIVE" | "AS-PENDING";

export interface Server {
  /** Its point code. Undefined until that is known. */
  readonly node: number | undefined;
  readonly context: number | undefined;
}

/** A peer's ASP, in one AS. */
export interface ServerProcess extends Server {
  readonly state: AspState;
  readonly carrying: boolean;
  readonly inService: boolean;
  readonly mode: number | undefined;
  readonly aspIdentifier: number | undefined;
  giveWayTo(other: ServerProcess): void;
  /** It has turned out to belong to an AS that is active in another traffic mode. */
  refuseMode(): void;
  /** Sends NTFY, if the state is news to it (4.3.4.5). */
  notify(state: AsState): void;
  notifyFailureOf(other: ServerProcess): void;
}

/** An ASP that names no context is in whichever its node uses. */
function sameServer(one: Server, other: Server): boolean {
  if (one.node === undefined || one.node !== other.node) return false;
  return one.context === other.context || one.context === undefined || other.context === undefined;
}

export class ApplicationServers {
  /** In the order in which they became active. */
  readonly #active = new Set<ServerProcess>();

  constructor(
    private readonly processes: () => readonly ServerProcess[],
    /** Whether T(r) runs for that point code or, given none, for any on this link. */
    private readonly pending: (node: number | undefined) => boolean,
  ) {}

  /** To be called after any change. It may be entered again from the calls that it makes. */
  review(): void {
    const processes = this.processes();
    for (const asp of this.#active) if (asp.state !== "ASP-ACTIVE") this.#active.delete(asp);
    for (const asp of processes) if (asp.state === "ASP-ACTIVE") this.#active.add(asp);
    if ([...this.#active].some(({ mode }) => mode !== undefined)) this.#applyModes();
    let nodes: ReadonlyMap<number | undefined, ServerProcess[]> | undefined;
    const served = (server: Server): boolean => {
      nodes ??= this.#activeByNode();
      return nodes.get(server.node)?.some((asp) => sameServer(asp, server)) ?? false;
    };
    for (const asp of processes) asp.notify(this.#stateFor(asp, served));
  }

  /** The traffic mode that an AS is active in, if it has one. */
  modeOf(server: Server): number | undefined {
    for (const asp of this.#active)
      if (asp.mode && asp.state === "ASP-ACTIVE" && sameServer(asp, server)) return asp.mode;
    return undefined;
  }

  /** 4.3.4.5: its association ended while it was up. The other ASPs of its AS are told. */
  failed(lost: ServerProcess): void {
    for (const asp of this.processes()) {
      const named = lost.context !== undefined && asp.context === lost.context && (asp.node ?? lost.node) === lost.node;
      if (asp.state !== "ASP-DOWN" && (named || sameServer(asp, lost))) asp.notifyFailureOf(lost);
    }
  }

  /** Whether an ASP is up that could take over a node's traffic. One that has been audited in vain could not. */
  canRecover(node: number): boolean {
    const could = (asp: ServerProcess): boolean => (asp.node === undefined ? !asp.inService : asp.node === node);
    return this.processes().some((asp) => asp.state !== "ASP-DOWN" && could(asp));
  }

  #activeByNode(): Map<number | undefined, ServerProcess[]> {
    const nodes = new Map<number | undefined, ServerProcess[]>();
    for (const asp of this.#active) {
      const { node, state } = asp;
      if (node !== undefined && state === "ASP-ACTIVE") nodes.set(node, [...(nodes.get(node) ?? []), asp]);
    }
    return nodes;
  }

  /** 4.3.4.3: the first ASP to give a mode sets that of its AS. In override mode each then displaces those before it. */
  #applyModes(): void {
    for (const active of this.#activeByNode().values()) {
      for (const [index, asp] of active.entries()) {
        if (asp.mode === undefined || asp.state !== "ASP-ACTIVE") continue;
        const earlier = active
          .slice(0, index)
          .filter((other) => other.state === "ASP-ACTIVE" && sameServer(other, asp));
        if (earlier.some(({ mode = asp.mode }) => mode !== asp.mode)) asp.refuseMode();
        else if (asp.mode === TRAFFIC_MODES.override && asp.carrying) for (const other of earlier) other.giveWayTo(asp);
      }
    }
  }

  /** The state of the AS that an ASP belongs to. */
  #stateFor(asp: ServerProcess, served: (server: Server) => boolean): AsState {
    if (asp.state === "ASP-DOWN") return "AS-DOWN";
    if (asp.state === "ASP-ACTIVE" || served(asp)) return "AS-ACTIVE";
    return this.pending(asp.node) ? "AS-PENDING" : "AS-INACTIVE";
  }
}
