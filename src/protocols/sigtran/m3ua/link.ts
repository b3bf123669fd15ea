import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { toEndpoint, transportOptions } from "../link-transport.js";
import { formatPointCode } from "../point-code.js";
import type { SccpUser, Variant } from "../service.js";
import type { LinkSettings } from "../settings.js";
import { ThrottledLog } from "../throttled-log.js";
import type {
  Connection,
  Endpoint,
  Listener,
  Transport,
  TransportName,
  TransportOptions,
} from "../transport/transport.js";
import { ApplicationServers, type AsState } from "./application-server.js";
import type { AspState } from "./asp.js";
import { Association, type AssociationOwner, type LinkCounters, type SignallingPoint } from "./association.js";
import type { RouteState } from "./route-table.js";

const FIRST_RECONNECT_DELAY_MS = 100;
const CONNECT_LIMIT_MS = 10_000;

export interface AssociationStatus {
  readonly local: string;
  readonly remote: string;
  readonly state: AspState;
  /** Where we answer ASPAC: the state of the peer's ASP, and that of its AS. */
  readonly peerState?: AspState;
  readonly asState?: AsState;
  readonly streams: number;
  readonly routes: readonly { readonly pointCode: string; readonly state: RouteState }[];
}

export interface LinkStatus {
  readonly name: string;
  readonly transport: TransportName;
  readonly mode: "connect" | "listen";
  /** `inactive` has an association, but none that carries traffic yet. */
  readonly state: "down" | "connecting" | "listening" | "inactive" | "active";
  readonly blocked: boolean;
  /** The address that we connect to, or listen on. */
  readonly address: string;
  readonly routingContext?: number;
  readonly associations: readonly AssociationStatus[];
  readonly counters: Readonly<LinkCounters>;
  readonly lastError?: string;
}

/** A configured link: one association that we keep connected, or a listener and those that it accepted. */
export class Link implements AssociationOwner {
  readonly counters: LinkCounters = {
    dataSent: 0,
    dataReceived: 0,
    dataRefused: 0,
    dataDiscarded: 0,
    dataExpired: 0,
    errorsSent: 0,
    errorsReceived: 0,
    associationsOpened: 0,
    associationsRefused: 0,
  };
  readonly #address: Endpoint;
  readonly #associations = new Set<Association>();
  /** Until each connection has closed, which for one that was put out is after it has left `#associations`. */
  readonly #unclosed = new Set<Promise<unknown>>();
  readonly #stopping = new AbortController();
  readonly #faults: ThrottledLog;
  /** Absent where we only ask, and the peer keeps the state of the AS. */
  readonly #servers: ApplicationServers | undefined;
  #blocked = false;
  #listener: Listener | undefined;
  #connecting: Promise<void> | undefined;
  #reconnectDelay = FIRST_RECONNECT_DELAY_MS;
  #wasActive = false;
  /** Undefined until the user has been told either way. */
  #alarmed: boolean | undefined;
  #lastError: string | undefined;

  constructor(
    readonly settings: LinkSettings,
    private readonly point: SignallingPoint,
    private readonly alarm: SccpUser["alarm"],
    private readonly log: Logger,
  ) {
    const address = settings.listen ?? settings.connect;
    if (address === undefined) throw new Error(`link ${settings.name} needs either connect or listen`);
    this.#address = toEndpoint(address);
    this.#faults = new ThrottledLog(log);
    if (settings.listen !== undefined || settings.exchange === "double") {
      this.#servers = new ApplicationServers(this.#associations, (node) => point.routes.pending(settings.name, node));
    }
  }

  get blocked(): boolean {
    return this.#blocked;
  }

  /** A blocked link keeps its associations up, but inactive. */
  block(blocked: boolean): void {
    if (blocked === this.#blocked || this.#stopping.signal.aborted) return;
    this.#blocked = blocked;
    this.log.info(blocked ? "link blocked" : "link unblocked");
    for (const association of this.#associations) association.block(blocked);
    this.changed();
  }

  canRecover(pointCode: number): boolean {
    return !this.#blocked && !this.#stopping.signal.aborted && this.#servers?.canRecover(pointCode) === true;
  }

  get active(): boolean {
    return [...this.#associations].some((association) => association.inService);
  }

  async start(transport: Transport): Promise<void> {
    if (this.settings.listen === undefined) {
      this.#connecting = this.#keepConnected(transport);
      return;
    }
    try {
      const options = this.#transportOptions();
      this.#listener = await transport.listen(this.#address, options, (connection) => this.#accept(connection));
    } catch (cause) {
      throw new Error(`cannot listen on ${formatEndpoint(this.#address)}: ${reasonOf(cause)}`, { cause });
    }
    if (this.#stopping.signal.aborted) await this.#listener.close();
  }

  async stop(): Promise<void> {
    if (this.#stopping.signal.aborted) return;
    this.#stopping.abort();
    for (const association of [...this.#associations]) void association.shutDown();
    await Promise.all([this.#listener?.close(), this.#connecting, ...this.#unclosed]);
  }

  status(variant: Variant, withAssociations = true): LinkStatus {
    const { name, transport, listen, routingContext } = this.settings;
    return {
      name,
      transport,
      mode: listen ? "listen" : "connect",
      state: this.#state(),
      blocked: this.#blocked,
      address: formatEndpoint(this.#listener?.local ?? this.#address),
      routingContext,
      associations: (withAssociations ? [...this.#associations] : []).map((association) => ({
        local: formatEndpoint(association.connection.local),
        remote: formatEndpoint(association.connection.remote),
        state: association.state,
        ...(this.#servers && { peerState: association.peerState, asState: association.asState }),
        streams: association.connection.streams,
        routes: this.point.routes
          .states(association)
          .map(([pointCode, state]) => ({ pointCode: formatPointCode(pointCode, variant), state })),
      })),
      counters: { ...this.counters },
      lastError: this.#lastError,
    };
  }

  changed(): void {
    this.point.routes.reviewPending(this.settings.name);
    this.#servers?.review();
    if (this.active === this.#wasActive) return;
    this.#wasActive = !this.#wasActive;
    this.log.info(this.#wasActive ? "link active" : "link no longer active");
    if (this.#wasActive) this.#reconnectDelay = FIRST_RECONNECT_DELAY_MS;
    const why = this.#blocked ? "the link is blocked" : "no association is active";
    this.#setAlarm(!this.#wasActive, this.#wasActive ? "the link is active" : why);
  }

  fault(detail: string, cause?: unknown): void {
    this.#lastError = detail;
    this.#faults.warn(detail, cause);
  }

  #transportOptions(): TransportOptions {
    return {
      ...transportOptions(this.settings),
      refused: (detail) => {
        this.counters.associationsRefused++;
        this.fault(detail);
      },
      pathChanged: (host, reachable) => {
        if (reachable) this.log.info(`the path to ${host} is back`);
        else this.fault(`the path to ${host} is down`);
      },
    };
  }

  #setAlarm(down: boolean, detail: string): void {
    if (down === this.#alarmed || this.#stopping.signal.aborted) return;
    this.#alarmed = down;
    this.alarm("link-down", this.settings.name, down, detail);
  }

  #state(): LinkStatus["state"] {
    if (this.#stopping.signal.aborted) return "down";
    if (this.#associations.size > 0) return this.active ? "active" : "inactive";
    if (this.#listener) return "listening";
    return this.#connecting ? "connecting" : "down";
  }

  async #keepConnected(transport: Transport): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      const connection = await this.#connect(transport);
      if (connection) await this.#run(connection);
      const delay = Math.min(this.#reconnectDelay, this.settings.maxReconnectDelay);
      this.#reconnectDelay = delay * 2;
      // It rejects only when we stop, which ends the loop.
      await sleep(delay, undefined, { signal }).catch(() => {});
    }
  }

  async #connect(transport: Transport): Promise<Connection | undefined> {
    const attempt = new AbortController();
    const abort = (): void => attempt.abort();
    const limit = setTimeout(abort, CONNECT_LIMIT_MS);
    this.#stopping.signal.addEventListener("abort", abort);
    try {
      return await transport.connect(this.#address, this.#transportOptions(), attempt.signal);
    } catch (cause) {
      const reason = attempt.signal.aborted ? `no answer in ${CONNECT_LIMIT_MS / 1000}s` : reasonOf(cause);
      const detail = `cannot connect to ${formatEndpoint(this.#address)}: ${reason}`;
      if (!this.#stopping.signal.aborted && detail !== this.#lastError) this.fault(detail);
      this.#setAlarm(true, detail);
      return undefined;
    } finally {
      clearTimeout(limit);
      this.#stopping.signal.removeEventListener("abort", abort);
    }
  }

  /** A full listener gives up an association that carries nothing, so that idle ones cannot lock a peer out. */
  #accept(connection: Connection): void {
    const { maxAssociations } = this.settings;
    if (this.#associations.size >= maxAssociations) {
      const idle = [...this.#associations].find(({ state }) => state !== "ASP-ACTIVE");
      const refused = idle?.connection ?? connection;
      this.counters.associationsRefused++;
      this.fault(
        `closed the association from ${formatEndpoint(refused.remote)}: maxAssociations is ${maxAssociations}`,
      );
      if (idle === undefined) {
        void this.#untilClosed(new Promise((closed) => connection.start({ message: () => {}, closed })));
        connection.close();
        return;
      }
      this.#associations.delete(idle);
      idle.close();
    }
    void this.#run(connection);
  }

  #untilClosed(closed: Promise<string>): Promise<string> {
    this.#unclosed.add(closed);
    void closed.then(() => this.#unclosed.delete(closed));
    return closed;
  }

  async #run(connection: Connection): Promise<void> {
    const association = new Association(connection, this.point, this);
    this.#associations.add(association);
    this.counters.associationsOpened++;
    if (this.#stopping.signal.aborted) association.close();
    const reason = await this.#untilClosed(association.closed);
    if (this.#associations.delete(association) && !this.#stopping.signal.aborted) {
      this.fault(`the association with ${formatEndpoint(connection.remote)} ended: ${reason}`);
    }
  }
}

function formatEndpoint({ hosts, port }: Endpoint): string {
  return hosts.map((host) => (host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`)).join(",");
}

export function reasonOf(cause: unknown): string {
  return cause instanceof Error ? cause.message : String(cause);
}
