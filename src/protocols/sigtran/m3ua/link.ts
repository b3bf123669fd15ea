import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { toEndpoint, transportOptions } from "../link-transport.js";
import type { SccpUser } from "../service.js";
import { type LinkSettings, roleOf } from "../settings.js";
import { ThrottledLog } from "../throttled-log.js";
import type { Connection, Endpoint, Listener, Transport, TransportOptions } from "../transport/transport.js";
import { ApplicationServers } from "./application-server.js";
import { Association } from "./association.js";
import { LinkAlarm } from "./link-alarm.js";
import { associationStatus, formatEndpoint, type LinkStatus } from "./link-status.js";
import type { AssociationOwner, LinkCounters, SignallingPoint } from "./owner.js";

const FIRST_RECONNECT_DELAY_MS = 100;
const CONNECT_LIMIT_MS = 10_000;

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
  readonly servers: ApplicationServers | undefined;
  readonly #address: Endpoint;
  readonly #associations = new Set<Association>();
  /** Until each connection has closed, which for one that was put out is after it has left `#associations`. */
  readonly #unclosed = new Set<Promise<unknown>>();
  readonly #stopping = new AbortController();
  readonly #faults: ThrottledLog;
  readonly #alarm: LinkAlarm;
  #blocked = false;
  #listener: Listener | undefined;
  #connecting: Promise<void> | undefined;
  #wasActive = false;
  #lastError: string | undefined;

  constructor(
    readonly settings: LinkSettings,
    private readonly point: SignallingPoint,
    alarm: SccpUser["alarm"],
    private readonly log: Logger,
  ) {
    const address = settings.listen ?? settings.connect;
    if (address === undefined) throw new Error(`link ${settings.name} needs either connect or listen`);
    this.#address = toEndpoint(address);
    this.#faults = new ThrottledLog(log);
    this.#alarm = new LinkAlarm(settings, alarm);
    if (roleOf(settings) !== "initiator") {
      this.servers = new ApplicationServers(
        () => [...this.#associations].flatMap(({ memberships }) => memberships),
        (node) => point.routes.pending(settings.name, node),
      );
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
    if (!this.active) this.#down();
  }

  canRecover(pointCode: number): boolean {
    return !this.#blocked && !this.#stopping.signal.aborted && this.servers?.canRecover(pointCode) === true;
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
    this.#alarm.stop();
    for (const association of [...this.#associations]) void association.shutDown();
    await Promise.all([this.#listener?.close(), this.#connecting, ...this.#unclosed]);
  }

  status(withAssociations = true): LinkStatus {
    const { name, transport, listen, routingContext } = this.settings;
    return {
      name,
      transport,
      mode: listen ? "listen" : "connect",
      state: this.#state(),
      blocked: this.#blocked,
      address: formatEndpoint(this.#listener?.local ?? this.#address),
      routingContext: routingContext?.[0],
      associations: (withAssociations ? [...this.#associations] : []).map(associationStatus),
      counters: { ...this.counters },
      lastError: this.#lastError,
    };
  }

  changed(): void {
    this.point.routes.reviewPending(this.settings.name);
    this.servers?.review();
    if (this.active === this.#wasActive) return;
    this.#wasActive = !this.#wasActive;
    this.log.info(this.#wasActive ? "link active" : "link no longer active");
    if (this.#wasActive) this.#alarm.up();
    else this.#down();
  }

  #down(cause = "no association is active"): void {
    this.#alarm.down(this.#blocked ? "the link is blocked" : cause, this.#blocked);
  }

  trouble(detail: string, circumstance?: string): void {
    this.fault(detail);
    if (!this.#wasActive) this.#down(circumstance ? `${detail}, ${circumstance}` : detail);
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
        this.trouble(detail);
      },
      pathChanged: (host, reachable) => {
        if (reachable) this.log.info(`the path to ${host} is back`);
        else this.fault(`the path to ${host} is down`);
      },
    };
  }

  #state(): LinkStatus["state"] {
    if (this.#stopping.signal.aborted) return "down";
    if (this.#associations.size > 0) return this.active ? "active" : "inactive";
    if (this.#listener) return "listening";
    return this.#connecting ? "connecting" : "down";
  }

  /** The time from one attempt to the next doubles, until an association has lasted as long as the longest wait. */
  async #keepConnected(transport: Transport): Promise<void> {
    const { signal } = this.#stopping;
    const { maxReconnectDelay } = this.settings;
    for (let delay = FIRST_RECONNECT_DELAY_MS; !signal.aborted; delay = Math.min(2 * delay, maxReconnectDelay)) {
      const connection = await this.#connect(transport);
      const began = performance.now();
      if (connection) await this.#run(connection);
      const lasted = performance.now() - began;
      if (lasted >= maxReconnectDelay) delay = FIRST_RECONNECT_DELAY_MS;
      // It rejects only when we stop, which ends the loop.
      await sleep(Math.max(FIRST_RECONNECT_DELAY_MS, delay - lasted), undefined, { signal }).catch(() => {});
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
      this.#down(detail);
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
    if (!this.#associations.delete(association) || this.#stopping.signal.aborted) return;
    const detail = `the association with ${formatEndpoint(connection.remote)} ended: ${reason}`;
    if (association.spoken || this.settings.listen) this.trouble(detail);
    else this.trouble(`${detail}. It sent no M3UA: check that it expects us from ${this.#source(connection)}`);
  }

  /** A port that the host chose is another at each attempt. */
  #source({ local }: Connection): string {
    return this.settings.local?.port ? formatEndpoint(local) : `${local.hosts.join(",")}, from any port`;
  }
}

export function reasonOf(cause: unknown): string {
  return cause instanceof Error ? cause.message : String(cause);
}
