/** The SCTP association with the MSC: keeps it up, and codes, counts and traces what passes. */

import { isIPv6 } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import type { AlarmsOf } from "../../engine/alarms.js";
import { STALL } from "../../engine/lease.js";
import type { NeighbourParts } from "../../engine/neighbour.js";
import type { Observed } from "../../engine/trace/message.js";
import type { Outcome } from "../../machines/events.js";
import type { VlrAssociation, VlrCommand } from "../../machines/vlr/association.js";
import { decodeSgs, encodeSgs, type SgsFault } from "../../protocols/sgsap/codec.js";
import type { SgsMessage } from "../../protocols/sgsap/messages.js";
import type { Connection, Transport } from "../../protocols/sigtran/transport/transport.js";
import type { MSC_ALARMS } from "./alarms.js";
import type { SgsSettings } from "./settings.js";

export const LINK_NAME = "msc";
/** Repeats of a detach or a reset after the first: Ns8 to Ns12. */
export const REPEATS = 2;
const CONNECT_LIMIT = 5000;
/** The node's note of the port from which the latest association was made. */
const LOCAL_PORT = "mscLocalPort";
const PORT_TAKEN = ["EADDRINUSE", "EADDRNOTAVAIL", "EISCONN", "EALREADY", "EAFNOSUPPORT", "EINVAL"];

export interface VlrParts extends Omit<NeighbourParts<VlrAssociation, VlrCommand>, "alarms"> {
  readonly alarms: AlarmsOf<typeof MSC_ALARMS>;
}

/** For a command whose refusal needs no answer: a timer or the next audit sees to what it leaves undone. */
export async function tell(
  { engine, alarms }: VlrParts,
  imsi: string,
  command: VlrCommand,
): Promise<Outcome | undefined> {
  try {
    return (await engine.command(imsi, command, { wait: false })).outcome;
  } catch (error) {
    alarms.failure(error, imsi);
    return undefined;
  }
}

/** No association can be made, or the MSC refuses our name on it. */
export type Trouble = "unreached" | "refused";

export interface LinkUser {
  /** Whether this instance still holds the lease. If not, the link has been released by the time of the answer. */
  holds(): boolean;
  troubled(trouble: Trouble | undefined): void;
  connected(): void;
  received(message: SgsMessage): void;
  malformed(fault: SgsFault): void;
  lost(): void;
}

export class SgsLink {
  readonly counters = {
    connections: 0,
    sent: 0,
    unsent: 0,
    received: 0,
    malformed: 0,
    statusReceived: 0,
    resetsSent: 0,
    resetsReceived: 0,
    updatesAccepted: 0,
    updatesRejected: 0,
    updatesFailed: 0,
    pagings: 0,
    pagingsFailed: 0,
    detachesLost: 0,
    probes: 0,
    movedToA: 0,
    registeredAgain: 0,
  };
  lastError: string | undefined;
  private localPort: number | undefined;
  private connection: Connection | undefined;
  private end: ((reason: string) => void) | undefined;
  private transport: Transport | undefined;
  /** Set while this instance is to keep the link up. */
  private holding: AbortController | undefined;
  /** Attempts under way, and associations that we have dropped, which take a while to close. */
  private readonly unfinished = new Set<Promise<unknown>>();
  private readonly stopping = new AbortController();

  constructor(
    private readonly settings: SgsSettings,
    private readonly parts: VlrParts,
    private readonly user: LinkUser,
  ) {}

  get connected(): boolean {
    return this.connection !== undefined;
  }

  start(transport: Transport): void {
    this.transport = transport;
  }

  /** Keeps the link up until `release`. */
  hold(): void {
    this.holding = new AbortController();
    void this.track(this.run(this.holding.signal));
  }

  release(): void {
    this.holding?.abort();
    this.holding = undefined;
    this.drop("this instance no longer holds the link");
  }

  /** Never rejects. */
  private async run(signal: AbortSignal): Promise<void> {
    while (this.user.holds() && !signal.aborted) {
      const reason = await this.connect(signal).then(
        (connection) => this.serve(connection, signal),
        (error) => (error instanceof Error ? error.message : String(error)),
      );
      if (!this.user.holds() || signal.aborted) return;
      this.unusable(reason, "unreached");
      await delay(this.settings.reconnect, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Whether an association can be made. Nothing is sent on it. */
  async reaches(): Promise<boolean> {
    const connection = await this.track(this.connect(this.stopping.signal).catch(() => undefined));
    if (!connection) return false;
    const closed = new Promise((gone) => connection.start({ message: () => undefined, closed: gone }));
    connection.close();
    await this.track(closed);
    return true;
  }

  /** The MSC would keep our name for the association of a frozen process, and refuse it to the standby. */
  guard(): void {
    const { log } = this.parts;
    this.connection?.guard?.(STALL, (err) => log.warn({ err }, "a freeze of this instance would block the SGs link"));
  }

  /** The link's troubles are for its holder to report. */
  standBy(): void {
    this.lastError = undefined;
    this.usable();
  }

  unusable(reason: string, trouble?: Trouble): void {
    this.lastError = reason;
    this.user.troubled(trouble);
    this.parts.alarms.condition("msc-unreachable", LINK_NAME, true, reason);
  }

  usable(): void {
    this.user.troubled(undefined);
    this.parts.alarms.condition("msc-unreachable", LINK_NAME, false, "");
  }

  /** Whether the MSC's end has all that was sent. */
  delivered(): boolean {
    return this.connection !== undefined && (this.connection.delivered?.() ?? true);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.release();
    while (this.unfinished.size > 0) await Promise.all(this.unfinished);
  }

  private track<T>(work: Promise<T>): Promise<T> {
    const tracked = work.finally(() => this.unfinished.delete(tracked));
    this.unfinished.add(tracked);
    return tracked;
  }

  /** Ends the association. Another is made after the usual pause. */
  drop(reason: string): void {
    this.end?.(reason);
  }

  /** False if the message was not taken. */
  send(message: SgsMessage): boolean {
    const bytes = encodeSgs(message);
    const taken = this.connection?.send(bytes, 0) ?? false;
    this.counters[taken ? "sent" : "unsent"]++;
    if (taken) this.trace("out", bytes, message);
    return taken;
  }

  /**
   * After a silent cut the MSC may hold the old association for minutes, and page into it. One from the same port
   * takes its place at once (RFC 9260 5.2.4).
   */
  private async connect(signal: AbortSignal): Promise<Connection> {
    const { transport } = this;
    if (!transport) throw new Error("the link has not been started");
    signal.throwIfAborted();
    const { host, port } = this.settings.connect;
    const from = this.localPort ?? Number(this.parts.engine.nodeState().notes?.[LOCAL_PORT]);
    const local = from ? { hosts: [isIPv6(host) ? "::" : "0.0.0.0"], port: from } : undefined;
    const attempt = new AbortController();
    const giveUp = (): void => attempt.abort(new Error("the MSC does not answer"));
    const timer = setTimeout(giveUp, CONNECT_LIMIT);
    signal.addEventListener("abort", giveUp);
    try {
      return await transport.connect({ hosts: [host], port }, { ppid: 0, local }, attempt.signal);
    } catch (error) {
      if (!local || !(error instanceof Error && "code" in error && PORT_TAKEN.includes(String(error.code))))
        throw error;
      this.localPort = 0;
      return await this.connect(signal);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", giveUp);
    }
  }

  /** Resolves with the reason for the association's end. */
  private serve(connection: Connection, signal: AbortSignal): Promise<string> {
    return new Promise((resolve) => {
      const end = (reason: string): void => {
        if (this.connection !== connection) return;
        this.connection = undefined;
        connection.close();
        this.user.lost();
        resolve(reason);
      };
      const wanted = this.user.holds() && !signal.aborted;
      if (wanted) {
        this.connection = connection;
        this.end = end;
        this.counters.connections++;
        this.user.troubled(undefined);
        this.rememberPort(connection.local.port);
        this.user.connected();
      }
      const closed = new Promise<void>((gone) => {
        connection.start({
          message: (bytes) => {
            if (this.user.holds() && this.connection === connection) this.receive(bytes);
          },
          closed: (reason) => gone(end(reason)),
        });
      });
      void this.track(closed);
      if (wanted) return;
      connection.close();
      resolve("this instance no longer holds the link");
    });
  }

  private rememberPort(port: number): void {
    const { engine, log } = this.parts;
    this.localPort = port;
    if (engine.nodeState().notes?.[LOCAL_PORT] === port) return;
    engine.note(LOCAL_PORT, port).catch((error) => log.debug({ err: error }, "the SGs link's port was not stored"));
  }

  private receive(bytes: Buffer): void {
    this.counters.received++;
    const decoded = decodeSgs(bytes);
    if (decoded.ok) {
      this.trace("in", bytes, decoded.message);
      this.user.received(decoded.message);
      return;
    }
    const { detail, type = "unknown", imsi, status } = decoded.fault;
    this.counters.malformed++;
    this.trace("in", bytes, { type, imsi }, { detail });
    this.parts.alarms.report("sgs-malformed", LINK_NAME, detail, imsi);
    if (status) this.send(status);
    this.user.malformed(decoded.fault);
  }

  private trace(
    direction: Observed["direction"],
    bytes: Buffer,
    message: { readonly type: string; readonly imsi?: string },
    fault?: Observed["fault"],
  ): void {
    const { tracer } = this.parts;
    if (!tracer.on || !this.connection) return;
    const { type, ...fields } = message;
    const carrier = { transport: "sctp", local: this.connection.local, remote: this.connection.remote } as const;
    tracer.record({
      interface: "sgs",
      direction,
      peer: LINK_NAME,
      imsi: message.imsi,
      type,
      fields,
      fault,
      bytes,
      carrier,
    });
  }
}
