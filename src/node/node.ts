/** Wires the parts of one node together, and starts and stops them in order. */
import { setTimeout as delay, setImmediate as nextTurn } from "node:timers/promises";
import type { Logger } from "pino";
import { SubscriberTable } from "../adapters/ggsn/fast-path/table.js";
import type { Certificates } from "../admin/listener.js";
import { type AdminNode, type AnyLink, linksOf, type PeerSettings } from "../admin/node.js";
import { startAdmin } from "../admin/server.js";
import type { EngineApi } from "../engine/api.js";
import { Engine } from "../engine/engine.js";
import type { Neighbour, NeighbourParts } from "../engine/neighbour.js";
import { GsTap } from "../engine/trace/gs.js";
import { Tracer } from "../engine/trace/tracer.js";
import { within } from "../engine/within.js";
import type { Association } from "../machines/association/association.js";
import type { Machine } from "../machines/association/machine.js";
import type { Settings } from "../machines/association/variables.js";
import type { SgsnAssociation, SgsnCommand } from "../machines/sgsn/association.js";
import { canOffload } from "../machines/sgsn/gmm/redistribution.js";
import { SGSN } from "../machines/sgsn/machine.js";
import type { VlrAssociation, VlrCommand } from "../machines/vlr/association.js";
import { VLR } from "../machines/vlr/machine.js";
import { formatPointCode } from "../protocols/sigtran/point-code.js";
import type { Destination } from "../protocols/sigtran/service.js";
import { Sigtran } from "../protocols/sigtran/stack.js";
import { openStore } from "../store/open.js";
import { tokensOf } from "./config/admin.js";
import { certificatesOf } from "./config/certificates.js";
import { limitsByPeer } from "./config/limits.js";
import type { Config, Peer } from "./config/schema.js";
import { warningsAbout } from "./config/warnings.js";
import { watchLog } from "./log.js";
import { sgsnNeighbours, smSettings, vlrNeighbours } from "./neighbours.js";
import { version } from "./version.js";

/** How long the start waits for a store that hangs. After that, REST is needed to show the alarm. */
const STORE_WAIT = 3000;
/** How long the neighbours may take, at a stop, to commit what they alone hold. */
const SETTLE_WAIT = 2000;

interface RunningNode<A extends Association, C> {
  readonly config: Config;
  readonly engine: EngineApi<A, C>;
  readonly sigtran: Sigtran;
  readonly tracer: Tracer;
  /** Where REST listens. */
  readonly url: string;
  /** The M3UA links, then those of the neighbours. */
  links(): AnyLink[];
  /** Takes peers that have been validated against the running settings, and the rate limits that they share. */
  setPeers(peers: readonly Peer[], limits?: Config["limits"]): void;
  /** Takes the tokens of these settings, and certificates in place of those that it serves with. */
  setAccess(admin: Config["admin"], certificates?: Certificates): void;
  /** May be called more than once. */
  stop(): Promise<void>;
}

export type VlrNode = RunningNode<VlrAssociation, VlrCommand>;
export type SgsnNode = RunningNode<SgsnAssociation, SgsnCommand>;
export type Node = VlrNode | SgsnNode;

/** Resolves without waiting for peers or for a Redis that is down. If it rejects, nothing is left open. */
export function startNode(config: Config, log: Logger): Promise<Node> {
  return config.role === "vlr" ? startVlr(config, log) : startSgsn(config, log);
}

export function startVlr(config: Config, log: Logger): Promise<VlrNode> {
  const { number, timers, retries, vlr } = config;
  const served = vlr.locationAreas && { areas: new Set(vlr.locationAreas), otherwise: vlr.unservedAreaCause };
  return start(
    config,
    VLR,
    () => ({ number, timers, retries, ...vlr, served }),
    (shared) => ({ ...shared, role: "vlr" }),
    vlrNeighbours,
    log,
  );
}

export function startSgsn(config: Config, log: Logger): Promise<SgsnNode> {
  const { number, timers, retries, sgsn } = config;
  const gmm = { authorize: sgsn.authorize, timers: sgsn.gmm, wakeBeforePaging: sgsn.gb?.wakeBeforePaging };
  const table = new SubscriberTable();
  const sm = sgsn.gn && smSettings(sgsn.gn, table);
  return start(
    config,
    SGSN,
    (vlrs) => ({ number, timers, retries, vlrs, gmm, sm, nri: sgsn.nri }),
    (shared) => ({ ...shared, role: "sgsn", offloadable: sgsn.gb !== undefined && canOffload(sgsn.nri) }),
    (_, parts) => sgsnNeighbours(config, parts, table),
    log,
  );
}

/**
 * What has been closed takes the event loop a moment to let go: the `sctp` package leaves timers of no length, a UDP
 * socket waits a turn for its last packet, and libuv releases a handle at the end of the turn after that.
 */
async function released(): Promise<void> {
  await delay(0);
  await nextTurn();
  await nextTurn();
}

async function start<A extends Association, C, S extends Settings>(
  config: Config,
  machine: Machine<A, C, S>,
  settingsWith: (peers: readonly Peer[]) => S,
  withRole: (shared: Omit<AdminNode, "role" | "engine"> & { readonly engine: EngineApi<A, C> }) => AdminNode,
  neighboursFor: (config: Config, parts: NeighbourParts<A, C>) => Neighbour[],
  log: Logger,
): Promise<RunningNode<A, C>> {
  const { role, number } = config;
  let { peers, limits } = config;
  let access = config.admin;
  const certificates = await certificatesOf(access);
  for (const warning of warningsAbout(config, certificates)) log.warn(warning);
  const store = openStore({ ...config.store, role, number }, log);
  const addressed = (peer: Peer): Destination => ({ ...peer, id: peer.number, ssn: peer.ssn ?? config.sigtran.ssn });
  let destinations = peers.map(addressed);
  const tracer = new Tracer();
  const tap = new GsTap(tracer, role, config.sigtran, () => destinations);
  const sigtran = new Sigtran(config.sigtran, destinations, log, tap);
  const engine = new Engine({
    machine,
    settings: { ...settingsWith(peers), retention: config.store.retention },
    peers: destinations.map(({ id }) => id),
    store,
    sccp: sigtran,
    log,
  });
  engine.limits.set(limitsByPeer(peers, limits));
  engine.orders.follow("link", (name, blocked) => sigtran.block(name, blocked));
  const written = (pointCode: number): string => formatPointCode(pointCode, config.sigtran.variant);
  const peerSettings = (): PeerSettings[] =>
    peers.map(({ pointCode, backupPointCode, ...peer }) => ({
      ...peer,
      pointCode: written(pointCode),
      ...(backupPointCode !== undefined && { backupPointCode: written(backupPointCode) }),
    }));
  const raw = config.admin.allowRaw ? sigtran : undefined;
  const { alarms } = engine;
  const neighbours = neighboursFor(config, { engine, alarms, tracer, log });
  const node = withRole({
    neighbours,
    tracer,
    raw,
    engine,
    sigtran,
    number,
    version: version(),
    store: store.kind,
    peerSettings,
  });

  const numbers = (): string[] => peers.map((peer) => peer.number);
  const watchPeers = (): void => alarms.watch("peer-unreachable", numbers(), "no route has led to it yet");
  const setPeers = (next: readonly Peer[], nextLimits = limits): void => {
    peers = next;
    limits = nextLimits;
    engine.limits.set(limitsByPeer(peers, limits));
    watchPeers();
    engine.setPeers(numbers(), settingsWith(next));
    destinations = next.map(addressed);
    sigtran.setDestinations(destinations);
  };

  const unwatchLog = watchLog(log, alarms, engine.statistics);
  // The links close last, so that what the engine has committed is still sent.
  const stopSignalling = (): Promise<void> => {
    alarms.stop();
    unwatchLog();
    const settled = Promise.all(neighbours.map((each) => each.settle?.()));
    return within(SETTLE_WAIT, settled)
      .then(() => engine.stop())
      .finally(() => Promise.all([sigtran.stop(engine.instances.alone), ...neighbours.map((each) => each.stop())]))
      .finally(() => tracer.clear())
      .finally(released);
  };
  try {
    alarms.watch("store-unavailable", ["store"], "the store has not answered yet");
    const starting = engine.start();
    await within(STORE_WAIT, starting);
    starting.catch((error: Error) => alarms.condition("store-unavailable", "store", true, error.message));
    watchPeers();
    const links = config.sigtran.links.map(({ name }) => name);
    alarms.watch("link-down", links, "no association has become active yet");
    for (const neighbour of neighbours) await neighbour.start();
    await sigtran.start(engine.user);
    const admin = await startAdmin({ node, settings: { ...access, tokens: tokensOf(access), certificates }, log });
    log.info({ version: node.version, role, number, store: store.kind, admin: admin.url }, "started");

    let stopped: Promise<void> | undefined;
    const stop = (): Promise<void> => {
      stopped ??= admin.close().finally(stopSignalling);
      return stopped;
    };
    return {
      get config(): Config {
        return { ...config, peers, limits, admin: access };
      },
      links: () => linksOf(node),
      setPeers,
      setAccess(next: Config["admin"], renewed?: Certificates): void {
        admin.setCredentials({ tokens: tokensOf(next), certificates: renewed });
        access = next;
      },
      engine,
      sigtran,
      tracer,
      url: admin.url,
      stop,
    };
  } catch (error) {
    await stopSignalling();
    throw error;
  }
}
