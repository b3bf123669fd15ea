/** The metrics that a scrape reads from the state of the node. */

import { Instruments, type Reading, type Series, tally } from "../../engine/instruments.js";
import { type OffloadProgress, offloadProgress } from "../../engine/offloading.js";
import type { DropReason } from "../../engine/peers.js";
import { within } from "../../engine/within.js";
import { STATES, type State } from "../../machines/association/association.js";
import type { DestinationStatus } from "../../protocols/sigtran/stack.js";
import { type AdminNode, type AnyLink, linksOf } from "../node.js";
import { LINK_STATES } from "../schemas/links.js";

/** How long a scrape waits for the store, which may hang for a while before it is known to be down. */
const COUNT_LIMIT = 1000;

const NO_DROPS: Readonly<Record<DropReason, number>> = {
  "unknown-peer": 0,
  "store-unavailable": 0,
  "store-full": 0,
  overload: 0,
  "no-route": 0,
  congestion: 0,
  "internal-error": 0,
};

type Counts = Partial<Record<State, number>>;

function countsInTime({ engine }: AdminNode): Promise<Counts | undefined> {
  return within(COUNT_LIMIT, engine.counts()).catch(() => undefined);
}

function offloadsInTime({ engine }: AdminNode): Promise<OffloadProgress[] | undefined> {
  const reading = Promise.all([...engine.orders.offloads().keys()].map((peer) => offloadProgress(engine, peer)));
  return within(COUNT_LIMIT, reading).catch(() => undefined);
}

function kebab(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function byName(counters: object, ...before: string[]): Series<number>[] {
  return Object.entries(counters).map(([name, value]) => [[...before, kebab(name)], value]);
}

function oneOf(states: readonly string[], current: string, ...before: string[]): Series<number>[] {
  return states.map((state) => [[...before, state], Number(state === current)]);
}

function declareEngine(into: Instruments, node: AdminNode, counts: Counts | undefined): void {
  const { engine, role, number, version, store } = node;
  const status = engine.status();
  const peers = engine.peers();
  const foreign = role === "vlr" ? "LA-UPDATE-REQUESTED" : "LA-UPDATE-PRESENT";
  into.gauge("info", "What this node is.", ["role", "number", "version", "store"], () => [
    [[role, number, version, store], 1],
  ]);
  into.gauge("store_available", "1 while the store can be used.", [], () => [[[], Number(status.storeAvailable)]]);
  into.gauge(
    "associations",
    "Associations of the whole node. Absent while the store does not answer.",
    ["state"],
    () => (counts ? STATES.filter((state) => state !== foreign).map((state) => [[state], counts[state] ?? 0]) : []),
  );
  into.total("messages_dropped_total", "BSSAP+ messages that were dropped.", ["reason"], () =>
    byName({ ...NO_DROPS, ...status.dropped }),
  );
  into.gauge("peer_reachable", "1 while a route leads to the peer.", ["peer"], () =>
    peers.map((peer) => [[peer.number], Number(peer.reachable)]),
  );
  into.gauge("peer_congestion", "The level, 0 to 3, of the least congested way to the peer.", ["peer"], () =>
    peers.map((peer) => [[peer.number], peer.congestion]),
  );
  into.gauge("peer_drained", "1 while the peer is drained.", ["peer"], () =>
    peers.map((peer) => [[peer.number], Number(peer.drained)]),
  );
  into.gauge("peer_reset", "How far our latest reset has got with the peer.", ["peer", "state"], () =>
    peers.flatMap((peer) =>
      oneOf(["pending", "sent", "acknowledged", "unanswered", "aborted"], peer.reset ?? "", peer.number),
    ),
  );
}

function declareOffloads(into: Instruments, node: AdminNode, offloads: readonly OffloadProgress[] = []): void {
  into.gauge("node_offloaded", "1 while this SGSN sends its mobiles to the rest of its pool.", [], () => [
    [[], Number(node.engine.orders.stands("offload", node.number))],
  ]);
  const gauge = (field: "rate" | "initial" | "remaining", help: string): void =>
    into.gauge(`offload_${field}`, help, ["peer"], () => offloads.map((offload) => [[offload.peer], offload[field]]));
  gauge("rate", "Mobiles that are asked to leave the VLR each second, while it is offloaded.");
  gauge("initial", "The VLR's associations when its offload began.");
  gauge("remaining", "The associations that it still has. Absent while the store does not answer.");
}

/** A listening link has a route for each association and each point code, which may be a million. */
function countRoutes({ pointCode, routes }: DestinationStatus): Series<number>[] {
  const counts = new Map<string, Map<string, number>>();
  for (const { link, state } of routes) {
    const byState = counts.get(link) ?? new Map<string, number>();
    counts.set(link, byState.set(state, (byState.get(state) ?? 0) + 1));
  }
  return [...counts].flatMap(([link, byState]) =>
    [...byState].map(([state, count]): Series<number> => [[pointCode, link, state], count]),
  );
}

function congestedRoutes({ pointCode, routes }: DestinationStatus): Series<number>[] {
  const levels = new Map<string, number>();
  for (const { link, congestion } of routes) if (congestion > (levels.get(link) ?? 0)) levels.set(link, congestion);
  return [...levels].map(([link, level]) => [[pointCode, link], level]);
}

function declareSigtran(into: Instruments, { sigtran }: AdminNode, links: readonly AnyLink[]): void {
  const sets = sigtran.routes();
  into.gauge("link_state", "1 for the state that the link is in.", ["link", "state"], () =>
    links.flatMap(({ name, state }) => oneOf(LINK_STATES, state, name)),
  );
  into.gauge("link_blocked", "1 while the link is blocked.", ["link"], () =>
    links.map(({ name, blocked }) => [[name], Number(blocked)]),
  );
  into.total("link_events_total", "Messages, errors and connections.", ["link", "event"], () =>
    links.flatMap(({ name, counters }) => byName(counters, name)),
  );
  into.gauge("destination_state", "1 for the state that the point code is in.", ["point_code", "state"], () =>
    sets.flatMap(({ pointCode, state }) =>
      oneOf(["available", "restricted", "pending", "unavailable"], state, pointCode),
    ),
  );
  into.gauge("destination_queued", "Messages that wait for T(r).", ["point_code"], () =>
    sets.map(({ pointCode, queued }) => [[pointCode], queued]),
  );
  into.gauge("routes", "Routes over the link, by state.", ["point_code", "link", "state"], () =>
    sets.flatMap(countRoutes),
  );
  into.gauge("route_congestion", "The level in SCON, while it is above 0.", ["point_code", "link"], () =>
    sets.flatMap(congestedRoutes),
  );
  into.total("sccp_events_total", "SCCP messages that were not delivered.", ["event"], () =>
    byName(sigtran.sccpCounters),
  );
}

function declareAlarms(into: Instruments, { engine }: AdminNode, links: readonly AnyLink[]): void {
  // Any other subject may be an address that a stranger made up.
  const configured = new Set([...engine.peers().map(({ number }) => number), ...links.map(({ name }) => name)]);
  const rows = engine.alarms
    .list()
    .map(({ name, subject, severity }) => [name, configured.has(subject) ? subject : "", severity]);
  into.gauge(
    "alarms_active",
    "Active alarms. The subject is a configured peer or link, or empty.",
    ["alarm", "subject"],
    () => tally(rows.map((row) => row.slice(0, 2))),
  );
  into.gauge("alarm_severity", "Active alarms, with their severity.", ["alarm", "subject", "severity"], () =>
    tally(rows),
  );
}

export async function stateOf(node: AdminNode): Promise<Reading[]> {
  const instruments = new Instruments();
  const [counts, offloads] = await Promise.all([countsInTime(node), offloadsInTime(node)]);
  declareEngine(instruments, node, counts);
  if (node.role === "sgsn") declareOffloads(instruments, node, offloads);
  const links = linksOf(node, { associations: false });
  declareSigtran(instruments, node, links);
  declareAlarms(instruments, node, links);
  return instruments.readings();
}
