/** The SCTP association with the MSC: keeps it up, and codes, counts and traces what passes. */

import { isIPv6 } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import type { AlarmsOf } from "../../engine/alarms.js";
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

export interface LinkUser {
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
  private running: Promise<void> | undefined;
  /** One that we have dropped takes a while to close. */
  private readonly unclosed = new Set<Promise<void>>();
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
    this.running = this.run(transport);
  }

  /** Runs until `stop`, and never rejects. */
  private async run(transport: Transport): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      const reason = await this.connect(transport).then(
        (connection) => this.serve(connection),
        (error) => (error instanceof Error ? error.message : String(error)),
      );
      if (signal.aborted) return;
      this.unusable(reason);
      await delay(this.settings.reconnect, undefined, { signal }).catch(() => undefined);
    }
  }

  unusable(reason: string): void {
    this.lastError = reason;
    this.parts.alarms.condition("msc-unreachable", LINK_NAME, true, reason);
  }

  usable(): void {
    this.parts.alarms.condition("msc-unreachable", LINK_NAME, false, "");
  }

  /** Whether the MSC's end has all that was sent. */
  delivered(): boolean {
    return this.connection !== undefined && (this.connection.delivered?.() ?? true);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.drop("the node is stopping");
    await this.running;
    await Promise.all(this.unclosed);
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
  private async connect(transport: Transport): Promise<Connection> {
    const { host, port } = this.settings.connect;
    const from = this.localPort ?? Number(this.parts.engine.nodeState().notes?.[LOCAL_PORT]);
    const local = from ? { hosts: [isIPv6(host) ? "::" : "0.0.0.0"], port: from } : undefined;
    const attempt = new AbortController();
    const giveUp = (): void => attempt.abort(new Error("the MSC does not answer"));
    const timer = setTimeout(giveUp, CONNECT_LIMIT);
    this.stopping.signal.addEventListener("abort", giveUp);
    try {
      return await transport.connect({ hosts: [host], port }, { ppid: 0, local }, attempt.signal);
    } catch (error) {
      if (error instanceof Error && "code" in error && PORT_TAKEN.includes(String(error.code))) this.localPort = 0;
      throw error;
    } finally {
      clearTimeout(timer);
      this.stopping.signal.removeEventListener("abort", giveUp);
    }
  }

  /** Resolves with the reason for the association's end. */
  private serve(connection: Connection): Promise<string> {
    return new Promise((resolve) => {
      const end = (reason: string): void => {
        if (this.connection !== connection) return;
        this.connection = undefined;
        connection.close();
        this.user.lost();
        resolve(reason);
      };
      this.connection = connection;
      this.end = end;
      if (this.stopping.signal.aborted) end("the node is stopping");
      else {
        this.counters.connections++;
        this.rememberPort(connection.local.port);
        this.user.connected();
      }
      const closed = new Promise<void>((gone) => {
        connection.start({
          message: (bytes) => {
            if (this.connection === connection) this.receive(bytes);
          },
          closed: (reason) => gone(end(reason)),
        });
      }).finally(() => this.unclosed.delete(closed));
      this.unclosed.add(closed);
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
