/** RFC 4666 4.3.4 for our ASP: what it asks for, and what the answers and notifications do to it. */
import {
  type Asp,
  contextsOf,
  deactivate,
  type Goal,
  MAX_CONTEXTS,
  type Place,
  placesNamed,
  stateOf,
  type Urgency,
} from "./asp.js";
import { ERROR_CODES, error } from "./errors.js";
import { MESSAGES, type Message } from "./messages.js";
import { PARAMETERS, STATUSES } from "./parameters.js";
import { registrationRequest } from "./registration.js";

export type Request = Message<"ASPUP" | "ASPDN" | "ASPAC" | "ASPIA" | "REG REQ" | "DEREG REQ">;
export type Answer = Message<"ASPUP ACK" | "ASPDN ACK" | "ASPAC ACK" | "ASPIA ACK" | "NTFY" | "ERR">;

/** The requests that are to be repeated each T(ack). */
export function pendingRequests(asp: Asp, pointCode: number): Request[] {
  const { role, own, goal, settings } = asp;
  if (role === "responder") return [];
  if (goal === "down") return own.up ? [{ type: "ASPDN" }] : [];
  if (!own.up) return [{ type: "ASPUP", aspIdentifier: settings.aspIdentifier }];
  const requests: Request[] = [];
  const ask = (concerns: (place: Place) => unknown, request: (places: Place[]) => Request): void => {
    const places = own.places.filter(concerns);
    if (places.length > 0) requests.push(request(places));
  };
  ask(
    ({ leaving }) => leaving,
    (places) => ({ type: "ASPIA", routingContext: contextsOf(places) }),
  );
  ask(
    ({ registered, active }) => goal === "deregistered" && registered !== undefined && !active,
    (places) => ({ type: "DEREG REQ", routingContext: contextsOf(places) ?? [] }),
  );
  ask(
    ({ registering }) => goal === "active" && registering,
    (places) => registrationRequest(asp, places, pointCode),
  );
  ask(
    (place) => awaitsActivation(asp, place),
    (places) => ({ type: "ASPAC", trafficModeType: asp.configuredMode, routingContext: contextsOf(places) }),
  );
  return requests;
}

/** Our ASPAC for that place is on its way, or soon will be. */
export function awaitsActivation({ role, own, goal }: Asp, { active, standby, registering }: Place): boolean {
  return role !== "responder" && own.up && goal === "active" && !active && !standby && !registering;
}

/** Management blocks, unblocks or shuts down. A responder has no requests, so it acknowledges unasked (4.3.4.2, 4.3.4.4). */
export function aimFor(asp: Asp, goal: Goal): void {
  if (goal === asp.goal) return;
  asp.goal = goal;
  const active = asp.own.places.filter((place) => place.active);
  if (asp.role !== "responder") {
    for (const place of asp.own.places) place.standby = false;
    if (goal !== "active") for (const place of active) place.leaving = true;
  } else if (goal === "down" && asp.peer.up) {
    asp.down();
    asp.send({ type: "ASPDN ACK" });
  } else if (goal !== "active" && active.length > 0) {
    active.forEach(deactivate);
    asp.send({ type: "ASPIA ACK", routingContext: contextsOf(active) });
  }
}

/**
 * Our requests get nowhere. An ASPIA that is never acknowledged must not outlast the unblock, and a gateway that does not
 * expect our ASPAC takes us to be down.
 */
export function startOver(asp: Asp, unexpected: boolean): void {
  if (asp.goal !== "active") return;
  asp.own.places.filter(({ leaving }) => leaving).forEach(deactivate);
  if (unexpected && stateOf(asp.own) === "ASP-INACTIVE") asp.down();
}

export function answered(asp: Asp, message: Answer): Urgency {
  if (asp.role === "responder") {
    if (message.type !== "NTFY" && message.type !== "ERR") asp.send(error("unexpected-message"));
    return "later";
  }
  switch (message.type) {
    case "ASPUP ACK":
      return upAcknowledged(asp);
    case "ASPAC ACK":
      return activeAcknowledged(asp, message);
    // 4.3.4.2, 4.3.4.4: if we did not ask for these, we return to where we were once T(ack) expires.
    case "ASPDN ACK":
      asp.down();
      return "later";
    case "ASPIA ACK": {
      const places = placesNamed(asp.own, message.routingContext);
      const asked = places.some(({ leaving }) => leaving);
      places.forEach(deactivate);
      return asked ? "now" : "later";
    }
    case "NTFY":
      return notified(asp, message);
    case "ERR":
      return refused(asp, message);
  }
}

function demote(places: readonly Place[]): Urgency {
  const active = places.filter((place) => place.active);
  active.forEach(deactivate);
  return active.length > 0 ? "demoted" : "later";
}

/** 4.3.4.1: one that nobody waits for says that the gateway has made us inactive. */
function upAcknowledged(asp: Asp): Urgency {
  if (asp.own.up) {
    const urgency = demote(asp.own.places);
    if (urgency === "demoted") asp.send(error("unexpected-message"));
    return urgency;
  }
  asp.own.up = true;
  // 5.6.2: it shows that its sender is up too, so the peer need not send an ASPUP of its own.
  asp.peer.up = true;
  return "now";
}

function activeAcknowledged(asp: Asp, { routingContext }: Message<"ASPAC ACK">): Urgency {
  const places = placesNamed(asp.own, routingContext).filter(({ registering }) => !registering);
  if (!asp.own.up) asp.send(error("unexpected-message"));
  else if (places.length === 0) asp.send(error("invalid-routing-context", routingContext?.slice(0, MAX_CONTEXTS)));
  // The link may have been blocked while our ASPAC was on its way.
  const leaving = asp.goal !== "active";
  for (const place of asp.own.up ? places : []) {
    Object.assign(place, { active: true, standby: false, leaving: place.leaving || leaving });
  }
  return leaving ? "now" : "later";
}

/** 4.3.4.3, 4.3.4.5. */
function notified(asp: Asp, { status, routingContext }: Message<"NTFY">): Urgency {
  const places = placesNamed(asp.own, routingContext);
  const is = ({ type, information }: typeof status): boolean =>
    status.type === type && status.information === information;
  if (is(STATUSES.alternateAspActive)) {
    for (const place of places) place.standby ||= place.active;
    demote(places);
    return "later";
  }
  // In an AS that is inactive or pending, no ASP is active: so neither is ours.
  const vacant = is(STATUSES.asInactive) || is(STATUSES.asPending);
  if (!vacant && !is(STATUSES.insufficientAspResources)) return "later";
  const called = places.some(({ standby }) => standby);
  for (const place of places) place.standby = false;
  const urgency = vacant ? demote(places) : "later";
  return called ? "now" : urgency;
}

/** The context of the DATA that an ERR quotes, if the quote reaches that far. In a double exchange it is not ours. */
function quotedContext({ role }: Asp, quoted: Buffer): number[] | undefined {
  // We put only the network appearance, of eight octets too, between the header and the routing context.
  const at = [8, 16].find((at) => at + 8 <= quoted.length && quoted.readUInt16BE(at) === PARAMETERS.routingContext.tag);
  return at === undefined || role === "double" ? undefined : [quoted.readUInt32BE(at + 4)];
}

/** 3.8.1: a gateway that no longer knows our context, or did not expect our DATA, has lost track of us. */
function refused(asp: Asp, { errorCode, routingContext, diagnosticInformation: quoted }: Message<"ERR">): Urgency {
  const aboutData = quoted !== undefined && quoted.length >= 4 && quoted.readUInt16BE(2) === MESSAGES.DATA.code;
  const places = placesNamed(asp.own, routingContext ?? (aboutData ? quotedContext(asp, quoted) : undefined));
  if (errorCode === ERROR_CODES["unexpected-message"] && aboutData) return demote(places);
  if (errorCode !== ERROR_CODES["invalid-routing-context"] || !(routingContext || aboutData)) return "later";
  const named = places.filter(({ context }) => aboutData || context !== undefined);
  const urgency = demote(named);
  // A context that the gateway gave us is gone with its key, which has to be registered again.
  const lost = (place: Place): boolean => named.includes(place) && place.registered !== undefined;
  asp.own.places = asp.own.places.map((place, index) => (lost(place) ? asp.unregistered(index) : place));
  return urgency;
}
