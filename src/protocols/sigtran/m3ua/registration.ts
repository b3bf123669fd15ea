/** RFC 4666 3.6 and 4.4: dynamic registration of routing keys. A key of ours, or one that we accept, is a point code. */
import { type Asp, MAX_CONTEXTS, type Place } from "./asp.js";
import { SERVICE_INDICATOR_SCCP } from "./data.js";
import { error } from "./errors.js";
import type { Message } from "./messages.js";
import type { Member } from "./parameters.js";
import { join, type ModeOfServer, modeAllowed } from "./peer-asp.js";
import { covers } from "./route.js";

/** 3.6.2, in order of value. */
const REGISTRATION = [
  "registered",
  "unknown",
  "invalid-dpc",
  "invalid-network-appearance",
  "invalid-routing-key",
  "permission-denied",
  "cannot-support-unique-routing",
  "routing-key-not-provisioned",
  "insufficient-resources",
  "unsupported-routing-key-parameter",
  "unsupported-traffic-mode",
  "routing-key-change-refused",
  "already-registered",
] as const;

/** 3.6.4. */
const DEREGISTRATION = { deregistered: 0, invalidContext: 2, notRegistered: 4, active: 5 };

/** In one request. More would make an answer that no message can hold. */
const MAX_KEYS = 256;

type Status = (typeof REGISTRATION)[number];
type Value<N extends Member["name"]> = Extract<Member, { name: N }>["value"];

function valuesOf<N extends Member["name"]>(members: readonly Member[], wanted: N): Value<N>[] {
  return members.filter(({ name }) => name === wanted).map(({ value }) => value as Value<N>);
}

function membersFrom(values: { readonly [N in Member["name"]]?: Value<N> }): Member[] {
  return Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : ({ name, value } as Member)));
}

/** No service indicator or originating point code narrows the key: osmo-stp refuses a key that has one. */
export function registrationRequest(asp: Asp, places: readonly Place[], pointCode: number): Message<"REG REQ"> {
  const routingKey = places.map(({ registering, context }) =>
    membersFrom({
      localRoutingKeyIdentifier: registering,
      routingContext: context === undefined ? undefined : [context],
      trafficModeType: asp.configuredMode,
      destinationPointCode: { mask: 0, pointCode },
      networkAppearance: asp.settings.networkAppearance,
    }),
  );
  return { type: "REG REQ", routingKey };
}

/** Gives the reason if the gateway refused a key. */
export function registrationAnswered({ own }: Asp, message: Message<"REG RSP">, pointCode: number): string | undefined {
  let refusal: string | undefined;
  for (const result of message.registrationResult) {
    const [identifier] = valuesOf(result, "localRoutingKeyIdentifier");
    const index = own.places.findIndex(({ registering }) => registering !== undefined && registering === identifier);
    if (!own.up || index < 0) continue;
    const [code] = valuesOf(result, "registrationStatus");
    const [[context] = []] = valuesOf(result, "routingContext");
    const status = REGISTRATION[code ?? 1] ?? `status ${code}`;
    const granted = status === "registered" || (status === "already-registered" && context !== 0);
    if (granted && context !== undefined) own.places[index] = { context, active: false, registered: pointCode };
    else refusal = granted ? "no routing context was given" : status;
  }
  return refusal;
}

/** We deregister only to leave, so a refusal ends the wait as well. */
export function deregistrationAnswered({ own, goal }: Asp): void {
  if (goal === "deregistered") for (const place of own.places) place.registered = undefined;
}

/** What decides on a peer's routing key. */
export interface Registrar {
  /** Ours. */
  readonly pointCode: number;
  /** The point codes of the peers that the link may reach, each with the contexts that it is bound to. */
  readonly peers: ReadonlyMap<number, readonly number[]>;
  readonly modeOf: ModeOfServer;
  refused(pointCode: number | undefined, status: string): void;
}

/** Every ASP of one point code gets the same context, at every instance: a configured one, else the point code itself. */
function contextFor(asp: Asp, pointCode: number, asked: number | undefined, { peers }: Registrar): number | undefined {
  const bound = peers.get(pointCode) ?? [];
  const ofOthers = new Set([...peers.values()].flat());
  const held = asp.peer.places.filter(({ active, registered }) => active || registered !== undefined);
  const free = (context: number): boolean =>
    !held.some((place) => place.context === context) && (bound.includes(context) || !ofOthers.has(context));
  const configured = bound.length > 0 ? bound : asp.peerContexts;
  if (asked !== undefined) return free(asked) && (configured?.includes(asked) ?? true) ? asked : undefined;
  // No point code reaches 2 ** 24, and some peers take context 0 for none.
  return [...(configured ?? []), ...(bound.length > 0 ? [] : [pointCode || 2 ** 24])].find(free);
}

function register(asp: Asp, key: readonly Member[], registrar: Registrar): [Status, context?: number] {
  const [destination, ...more] = valuesOf(key, "destinationPointCode");
  const [networkAppearance] = valuesOf(key, "networkAppearance");
  const [[asked] = []] = valuesOf(key, "routingContext");
  const [services] = valuesOf(key, "serviceIndicators");
  const [origins] = valuesOf(key, "originatingPointCodeList");
  if (destination === undefined) return ["invalid-routing-key"];
  if (more.length > 0) return ["unsupported-routing-key-parameter"];
  const { mask, pointCode } = destination;
  if (mask > 0) return ["invalid-dpc"];
  if (!registrar.peers.has(pointCode)) return ["permission-denied"];
  if ((networkAppearance ?? asp.settings.networkAppearance) !== (asp.settings.networkAppearance ?? networkAppearance)) {
    return ["invalid-network-appearance"];
  }
  // Such a key would match nothing that we send.
  if (services?.includes(SERVICE_INDICATOR_SCCP) === false || (origins && !covers(origins, registrar.pointCode))) {
    return ["invalid-routing-key"];
  }
  const { places } = asp.peer;
  const existing = places.find(({ registered }) => registered === pointCode);
  if (existing) return ["already-registered", existing.context];
  if (places.some(({ context, registered }) => context === asked && registered !== undefined)) {
    return ["routing-key-change-refused"];
  }
  if (places.length >= MAX_CONTEXTS) return ["insufficient-resources"];
  const context = contextFor(asp, pointCode, asked || undefined, registrar);
  if (context === undefined) return [asked ? "routing-key-not-provisioned" : "cannot-support-unique-routing"];
  const [mode] = valuesOf(key, "trafficModeType");
  const place: Place = { context, active: false, registered: pointCode, mode };
  if (!modeAllowed(asp, mode, registrar.modeOf(place))) return ["unsupported-traffic-mode"];
  // The place that stood for the link's only context was a guess, and the peer has now said what it serves.
  asp.peer.places = places.filter(({ active, registered }) => active || registered !== undefined);
  join(asp, place);
  return ["registered", context];
}

/** 4.4.1. */
export function registrationRequested(asp: Asp, { routingKey }: Message<"REG REQ">, registrar: Registrar): void {
  const identifiers = routingKey.flatMap((key) => valuesOf(key, "localRoutingKeyIdentifier").slice(0, 1));
  if (identifiers.length < routingKey.length || routingKey.length > MAX_KEYS) {
    asp.send(error(routingKey.length > MAX_KEYS ? "invalid-parameter-value" : "missing-parameter"));
    return;
  }
  const registrationResult = routingKey.map((key, index) => {
    const [status, context] = register(asp, key, registrar);
    if (context === undefined) registrar.refused(valuesOf(key, "destinationPointCode")[0]?.pointCode, status);
    return membersFrom({
      localRoutingKeyIdentifier: identifiers[index],
      registrationStatus: REGISTRATION.indexOf(status),
      routingContext: [context ?? 0],
    });
  });
  asp.send({ type: "REG RSP", registrationResult });
}

function deregister({ peer, peerContexts }: Asp, context: number): number {
  const place = peer.places.find((each) => each.context === context);
  if (place === undefined && !peerContexts?.includes(context)) return DEREGISTRATION.invalidContext;
  if (place?.registered === undefined) return DEREGISTRATION.notRegistered;
  if (place.active) return DEREGISTRATION.active;
  peer.places = peer.places.filter((each) => each !== place);
  return DEREGISTRATION.deregistered;
}

/** 4.4.2. */
export function deregistrationRequested(asp: Asp, { routingContext }: Message<"DEREG REQ">): void {
  if (routingContext.length > MAX_KEYS) {
    asp.send(error("invalid-parameter-value"));
    return;
  }
  const deregistrationResult = routingContext.map((context) =>
    membersFrom({ routingContext: [context], deregistrationStatus: deregister(asp, context) }),
  );
  asp.send({ type: "DEREG RSP", deregistrationResult });
}
