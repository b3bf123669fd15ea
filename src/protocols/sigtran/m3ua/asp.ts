/** RFC 4666 4.3: the ASP state machines of one association. No socket, no clock. */
import type { LinkSettings } from "../settings.js";
import { ERROR_CODES, type M3uaError } from "./errors.js";
import type { Message } from "./messages.js";
import { STATUSES, TRAFFIC_MODES } from "./parameters.js";

const MAX_ECHOED_CONTEXTS = 16;

export type AspState = "ASP-DOWN" | "ASP-INACTIVE" | "ASP-ACTIVE";

export interface Asp {
  readonly settings: LinkSettings;
  /** The initiator sends ASPUP and ASPAC, and the responder answers them. In a double exchange each end does both. */
  readonly role: "initiator" | "responder" | "double";
  /** The states of our ASP and of the peer's. A single exchange moves both at once (5.6.1). */
  readonly own: AspState;
  readonly peer: AspState;
  /** What management wants: ASP-INACTIVE while the link is blocked, ASP-DOWN at shutdown. */
  readonly goal: AspState;
  /** Our ASPIA awaits its answer. */
  readonly leaving: boolean;
  /** Another ASP took our traffic. Asking for it back unbidden would have the two take turns for ever. */
  readonly standby: boolean;
  /** What our DATA carries: the configured context, or else the one that the peer activated. */
  readonly routingContext: readonly number[] | undefined;
  /** The traffic mode of the peer's ASP, if it or the configuration gave one. */
  readonly peerMode: number | undefined;
}

type Request = Message<"ASPUP" | "ASPDN" | "ASPAC" | "ASPIA">;
type Answer = Message<"ASPUP ACK" | "ASPDN ACK" | "ASPAC ACK" | "ASPIA ACK">;
export type AspMessage = Request | Answer | Message<"NTFY">;

export interface AspStep {
  readonly asp: Asp;
  readonly send: readonly Message[];
}

export function newAsp(settings: LinkSettings, goal: AspState): Asp {
  const single = settings.listen === undefined ? "initiator" : "responder";
  return {
    settings,
    role: settings.exchange === "double" ? "double" : single,
    own: "ASP-DOWN",
    peer: "ASP-DOWN",
    goal,
    leaving: false,
    standby: false,
    routingContext: listOf(peerContext(settings)),
    peerMode: undefined,
  };
}

/** Gs has no use for one direction alone, so a double exchange carries traffic only once both are active. */
export function carriesTraffic({ own, peer, goal, leaving }: Asp): boolean {
  return own === "ASP-ACTIVE" && peer === "ASP-ACTIVE" && goal === "ASP-ACTIVE" && !leaving;
}

/** The request that is to be repeated each T(ack), if any. */
export function pendingRequest({ settings, role, own, goal, leaving, standby }: Asp): Request | undefined {
  if (role === "responder") return undefined;
  if (goal === "ASP-DOWN") return own === "ASP-DOWN" ? undefined : { type: "ASPDN" };
  if (own === "ASP-DOWN") return { type: "ASPUP", aspIdentifier: settings.aspIdentifier };
  const routingContext = listOf(settings.routingContext);
  if (leaving) return { type: "ASPIA", routingContext };
  if (own === "ASP-ACTIVE" || goal === "ASP-INACTIVE" || standby) return undefined;
  return { type: "ASPAC", trafficModeType: configuredMode(settings), routingContext };
}

/** The ERR for a message that names only contexts other than the configured one. Naming none is always accepted. */
export function contextError(
  configured: number | undefined,
  named: readonly number[] | undefined,
): Message<"ERR"> | undefined {
  if (configured === undefined || named === undefined || named.includes(configured)) return undefined;
  return { ...error("invalid-routing-context"), routingContext: named.slice(0, MAX_ECHOED_CONTEXTS) };
}

export function aspStep(asp: Asp, message: AspMessage): AspStep {
  switch (message.type) {
    case "NTFY":
      return notified(asp, message);
    case "ASPUP":
    case "ASPDN":
    case "ASPAC":
    case "ASPIA":
      return requested(asp, message);
    default:
      return asp.role === "responder" ? step(asp, error("unexpected-message")) : answered(asp, message);
  }
}

/** Management blocks, unblocks or shuts down. A responder has no requests, so it acknowledges unasked (4.3.4.2, 4.3.4.4). */
export function aimFor(before: Asp, goal: AspState): AspStep {
  if (goal === before.goal) return step(before);
  const asp = { ...before, goal, standby: false };
  if (asp.role !== "responder") {
    return ask(before, { ...asp, leaving: asp.leaving || (goal === "ASP-INACTIVE" && asp.own === "ASP-ACTIVE") });
  }
  if (goal === "ASP-DOWN" && asp.peer !== "ASP-DOWN") return step(down(asp), { type: "ASPDN ACK" });
  if (asp.peer !== "ASP-ACTIVE") return step(asp);
  return step(move(asp, "peer", "ASP-INACTIVE"), { type: "ASPIA ACK", routingContext: asp.routingContext });
}

/** 4.3.4.3: another ASP of the peer's AS has taken over. */
export function overridden(asp: Asp, aspIdentifier: number | undefined): AspStep {
  const { routingContext } = asp;
  const notify: Message = { type: "NTFY", status: STATUSES.alternateAspActive, aspIdentifier, routingContext };
  return step(move(asp, "peer", "ASP-INACTIVE"), notify);
}

export function down(asp: Asp): Asp {
  return newAsp(asp.settings, asp.goal);
}

function answered(asp: Asp, message: Answer): AspStep {
  switch (message.type) {
    case "ASPUP ACK":
      return ask(asp, up(asp));
    case "ASPAC ACK":
      if (asp.own === "ASP-DOWN") return step(asp, error("unexpected-message"));
      // The link may have been blocked while our ASPAC was on its way.
      return ask(asp, {
        ...move(asp, "own", "ASP-ACTIVE"),
        standby: false,
        leaving: asp.leaving || asp.goal === "ASP-INACTIVE",
      });
    // 4.3.4.2, 4.3.4.4: if we did not ask for these, we return to where we were once T(ack) expires.
    case "ASPDN ACK":
      return step(down(asp));
    case "ASPIA ACK": {
      if (asp.own !== "ASP-ACTIVE") return step(asp);
      const inactive = move(asp, "own", "ASP-INACTIVE");
      return asp.leaving ? ask(asp, inactive) : step(inactive);
    }
  }
}

/** 4.3.4.3, 4.3.4.5. */
function notified(asp: Asp, { status, routingContext }: Message<"NTFY">): AspStep {
  if (asp.role === "responder" || contextError(asp.settings.routingContext, routingContext)) return step(asp);
  const is = ({ type, information }: typeof status): boolean =>
    status.type === type && status.information === information;
  if (asp.own === "ASP-ACTIVE" && is(STATUSES.alternateAspActive)) {
    return step({ ...move(asp, "own", "ASP-INACTIVE"), standby: true });
  }
  const wanted = [STATUSES.asPending, STATUSES.asInactive, STATUSES.insufficientAspResources].some(is);
  return wanted ? ask(asp, { ...asp, standby: false }) : step(asp);
}

/** An initiator answers too: between IPSPs, either end may start an exchange (5.6.1). */
function requested(asp: Asp, message: Request): AspStep {
  if (message.type === "ASPDN") return step(down(asp), { type: "ASPDN ACK" });
  if (message.type === "ASPUP") {
    // 4.3.4.1: always acknowledged. From an active ASP it is also an error, and ends its traffic.
    const unexpected = asp.peer === "ASP-ACTIVE" ? [error("unexpected-message")] : [];
    return ask(asp, move(asp, "peer", "ASP-INACTIVE"), { type: "ASPUP ACK" }, ...unexpected);
  }
  if (asp.peer === "ASP-DOWN") return step(asp, error("unexpected-message"));
  const refusal = contextError(peerContext(asp.settings), message.routingContext);
  if (refusal) return step(asp, refusal);
  if (message.type === "ASPAC") return activate(asp, message);
  const routingContext = message.routingContext?.slice(0, MAX_ECHOED_CONTEXTS);
  return step(move(asp, "peer", "ASP-INACTIVE"), { type: "ASPIA ACK", routingContext });
}

/** 4.3.4.3. */
function activate(asp: Asp, { trafficModeType, routingContext: named }: Message<"ASPAC">): AspStep {
  // A blocked double exchange withdraws our own ASP, and leaves the peer's alone.
  if (asp.goal !== "ASP-ACTIVE" && asp.role !== "double") return step(asp, error("refused-management-blocking"));
  const configured = configuredMode(asp.settings);
  const allowed: number[] = configured ? [configured] : [TRAFFIC_MODES.override, TRAFFIC_MODES.loadshare];
  if (trafficModeType !== undefined && !allowed.includes(trafficModeType)) {
    return step(asp, error("unsupported-traffic-mode-type"));
  }
  const routingContext = listOf(peerContext(asp.settings)) ?? named?.slice(0, 1);
  const ack: Message = { type: "ASPAC ACK", trafficModeType, routingContext: named && routingContext };
  if (asp.peer === "ASP-ACTIVE") return step(asp, ack);
  return step({ ...move(asp, "peer", "ASP-ACTIVE"), routingContext, peerMode: trafficModeType ?? configured }, ack);
}

/** 5.6.2: an ASPUP ACK shows that its sender is up too, so the peer need not send an ASPUP of its own. */
function up(asp: Asp): Asp {
  const raised = (state: AspState): AspState => (state === "ASP-DOWN" ? "ASP-INACTIVE" : state);
  return { ...asp, own: raised(asp.own), peer: raised(asp.peer) };
}

function move(asp: Asp, side: "own" | "peer", state: AspState): Asp {
  const moved = asp.role === "double" ? { ...asp, [side]: state } : { ...asp, own: state, peer: state };
  return { ...moved, leaving: moved.leaving && moved.own === "ASP-ACTIVE" };
}

/** A step that also sends the request which it makes due, without waiting for T(ack). */
function ask(before: Asp, asp: Asp, ...send: Message[]): AspStep {
  const request = pendingRequest(asp);
  return request && request.type !== pendingRequest(before)?.type ? step(asp, ...send, request) : step(asp, ...send);
}

function peerContext(settings: LinkSettings): number | undefined {
  return settings.exchange === "double" ? settings.peerRoutingContext : settings.routingContext;
}

function configuredMode({ trafficMode }: LinkSettings): number | undefined {
  return trafficMode && TRAFFIC_MODES[trafficMode];
}

function listOf(context: number | undefined): number[] | undefined {
  return context === undefined ? undefined : [context];
}

export function error(name: M3uaError): Message<"ERR"> {
  return { type: "ERR", errorCode: ERROR_CODES[name] };
}

function step(asp: Asp, ...send: Message[]): AspStep {
  return { asp, send };
}
