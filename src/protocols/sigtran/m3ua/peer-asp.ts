/** RFC 4666 4.3.4 for the peer's ASP. An initiator answers too: between IPSPs, either end may start an exchange (5.6.1). */
import {
  type Asp,
  contextsOf,
  deactivate,
  MAX_CONTEXTS,
  type Place,
  placesNamed,
  stateOf,
  type Urgency,
} from "./asp.js";
import { error } from "./errors.js";
import type { Message } from "./messages.js";
import { TRAFFIC_MODES } from "./parameters.js";

export type PeerRequest = Message<"ASPUP" | "ASPDN" | "ASPAC" | "ASPIA">;

/** The traffic mode that the AS of a place is active in, if it has one. */
export type ModeOfServer = (place: Place) => number | undefined;

export function requested(asp: Asp, message: PeerRequest, modeOf: ModeOfServer): Urgency {
  if (message.type === "ASPDN") {
    asp.down();
    asp.send({ type: "ASPDN ACK" });
  } else if (message.type === "ASPUP") {
    // 4.3.4.1: always acknowledged. From an active ASP it is also an error, and ends its traffic.
    asp.send({ type: "ASPUP ACK" });
    if (stateOf(asp.peer) === "ASP-ACTIVE") asp.send(error("unexpected-message"));
    asp.peer.up = true;
    asp.peer.places.forEach(deactivate);
    return "now";
  } else if (!asp.peer.up) asp.send(error("unexpected-message"));
  else if (message.type === "ASPAC") activate(asp, message, modeOf);
  else withdraw(asp, message);
  return "later";
}

/** Whether a peer may ask for that mode, given that of its AS. */
export function modeAllowed(asp: Asp, asked: number | undefined, ofServer: number | undefined): boolean {
  if (asked === undefined) return true;
  const settled = asp.configuredMode ?? ofServer;
  return settled ? asked === settled : asked === TRAFFIC_MODES.override || asked === TRAFFIC_MODES.loadshare;
}

/** Takes a place in. It replaces the one that stood for the peer's AS while that had no name. */
export function join({ peer }: Asp, place: Place): void {
  if (peer.places.includes(place)) return;
  const stays = ({ context, active }: Place): boolean => active || (context !== undefined && context !== place.context);
  peer.places = [...peer.places.filter(stays), place];
}

/** The named contexts that the peer may use. The others get their ERR. */
function admitted(asp: Asp, named: readonly number[]): number[] {
  const known = contextsOf(asp.peer.places) ?? [];
  let room = MAX_CONTEXTS - known.length;
  const admits = (context: number): boolean =>
    known.includes(context) || ((asp.peerContexts?.includes(context) ?? true) && room-- > 0);
  const contexts = [...new Set(named)];
  const good = contexts.filter(admits);
  const bad = contexts.filter((context) => !good.includes(context));
  if (bad.length > 0) asp.send(error("invalid-routing-context", bad.slice(0, MAX_CONTEXTS)));
  return good;
}

/** 4.3.4.3. An ASPAC that names no context is for all that the ASP is known to have, else for all that are configured. */
function activate(asp: Asp, { trafficModeType, routingContext: named }: Message<"ASPAC">, modeOf: ModeOfServer): void {
  const { places } = asp.peer;
  const contexts = named ? admitted(asp, named) : (contextsOf(places) ?? asp.peerContexts ?? [undefined]);
  if (contexts.length === 0) return;
  // A blocked double exchange withdraws our own ASP, and leaves the peer's alone.
  if (asp.goal !== "active" && asp.role !== "double") {
    asp.send(error("refused-management-blocking"));
    return;
  }
  // Where we are the ASP, the places are ours, and the peer can only activate those that we have.
  const wanted =
    asp.role === "initiator"
      ? placesNamed(asp.peer, named).filter(({ registering }) => !registering)
      : contexts.map((context) => places.find((place) => place.context === context) ?? { context, active: false });
  const taken = wanted.filter((place) => modeAllowed(asp, trafficModeType, modeOf(place)));
  const refused = wanted.filter((place) => !taken.includes(place));
  if (refused.length > 0) asp.send(error("unsupported-traffic-mode-type", named && contextsOf(refused)));
  if (taken.length === 0) return;
  for (const place of taken) {
    if (!place.active) place.mode = trafficModeType ?? asp.configuredMode ?? modeOf(place) ?? place.mode;
    place.active = true;
    join(asp, place);
  }
  asp.send({ type: "ASPAC ACK", trafficModeType, routingContext: named && contextsOf(taken) });
}

/** 4.3.4.4. */
function withdraw(asp: Asp, { routingContext: named }: Message<"ASPIA">): void {
  const routingContext = named && admitted(asp, named);
  if (routingContext?.length === 0) return;
  placesNamed(asp.peer, routingContext).forEach(deactivate);
  asp.send({ type: "ASPIA ACK", routingContext });
}
