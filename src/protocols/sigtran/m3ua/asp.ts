/** RFC 4666 4.3.1: the state of the ASPs at the two ends of one association. No socket, no clock. */
import { type LinkRole, type LinkSettings, roleOf } from "../settings.js";
import type { Message } from "./messages.js";
import { TRAFFIC_MODES } from "./parameters.js";

/** The application servers that one association may serve, and so the contexts that an answer echoes. */
export const MAX_CONTEXTS = 16;

export type AspState = "ASP-DOWN" | "ASP-INACTIVE" | "ASP-ACTIVE";

/** What management wants: `inactive` while the link is blocked, and the last three in turn at shutdown. */
export type Goal = "active" | "inactive" | "deregistered" | "down";

/**
 * When to send the requests that a step has made due. After `demoted`, the gateway no longer takes us for active, and
 * asking at once each time would let it spin us.
 */
export type Urgency = "now" | "later" | "demoted";

/** An ASP's place in one application server. */
export interface Place {
  /** Undefined if neither end names one. */
  readonly context: number | undefined;
  active: boolean;
  /** The peer's ASP: its traffic mode, if it, its AS or the configuration gave one. */
  mode?: number;
  /** The point code that it was registered for (4.4). */
  registered?: number;
  /** Our ASP: it awaits REG RSP, by this identifier. */
  registering?: number;
  /** Our ASPIA awaits its answer. */
  leaving?: boolean;
  /** Another ASP took our traffic. Asking for it back unbidden would have the two take turns for ever. */
  standby?: boolean;
}

export interface Side {
  up: boolean;
  places: Place[];
}

export class Asp {
  readonly role: LinkRole;
  /** Our ASP and the peer's. In a single exchange they are one and the same (5.6.1). */
  readonly own: Side = { up: false, places: [] };
  readonly peer: Side;

  constructor(
    readonly settings: LinkSettings,
    public goal: Goal,
    readonly send: (message: Message) => void,
  ) {
    this.role = roleOf(settings);
    this.peer = this.role === "double" ? { up: false, places: [] } : this.own;
    this.down();
  }

  /** Those that the peer may activate. Undefined allows any. */
  get peerContexts(): readonly number[] | undefined {
    return this.role === "double" ? this.settings.peerRoutingContext : this.settings.routingContext;
  }

  get configuredMode(): number | undefined {
    const { trafficMode } = this.settings;
    return trafficMode && TRAFFIC_MODES[trafficMode];
  }

  down(): void {
    // Until the peer names its contexts it has one place, so that it hears of the state of its AS.
    const [only, ...others] = this.peerContexts ?? [];
    this.peer.up = false;
    this.peer.places = [{ context: others.length === 0 ? only : undefined, active: false }];
    if (this.role === "responder") return;
    this.own.up = false;
    this.own.places = (this.settings.routingContext ?? [undefined]).map((_, index) => this.unregistered(index));
  }

  /** Our place as it is configured. */
  unregistered(index: number): Place {
    const { routingContext, register } = this.settings;
    return { context: routingContext?.[index], active: false, registering: register ? index + 1 : undefined };
  }

  /** Gs has no use for one direction alone, so a double exchange carries traffic only once both are active. */
  carries(place: Place): boolean {
    if (!place.active || place.leaving || this.goal !== "active") return false;
    return this.role !== "double" || this.own.places.some(({ active, leaving }) => active && !leaving);
  }
}

export function stateOf({ up, places }: Side): AspState {
  if (!up) return "ASP-DOWN";
  return places.some(({ active }) => active) ? "ASP-ACTIVE" : "ASP-INACTIVE";
}

export function deactivate(place: Place): void {
  place.active = false;
  place.leaving = false;
}

/** The places that a message is about. Naming no context means all, and a place that has none answers to any. */
export function placesNamed({ places }: Side, named: readonly number[] | undefined): Place[] {
  const exact = places.filter(({ context }) => named === undefined || named.includes(context as number));
  return exact.length > 0 ? exact : places.filter(({ context }) => context === undefined);
}

/** The Routing Context parameter for these places. */
export function contextsOf(places: readonly Place[]): number[] | undefined {
  const contexts = places.flatMap(({ context }) => context ?? []);
  return contexts.length > 0 ? contexts : undefined;
}
