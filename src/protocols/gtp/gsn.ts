/** The SGSN's end of Gn: its sockets, and the path of a G-PDU through them. All else goes to `Signalling`. */
import type { Logger } from "pino";
import { type Clock, systemClock } from "../gb/bssgp/clock.js";
import type { HostPort } from "../ip/host-port.js";
import {
  type Context,
  GTP_LIMITS,
  type GtpAlarm,
  type GtpCounters,
  type GtpLimits,
  guarded,
  NO_COUNTS,
} from "./context.js";
import { bodyOffset, G_PDU, MAX_PACKET, type Plane, PORTS, teidOf, withHeader } from "./header.js";
import type { Done } from "./requests.js";
import type { Asked, Failure, GtpService, GtpSettings, GtpUser, PathStatus, RequestOf, ResponseOf } from "./service.js";
import { Signalling } from "./signalling.js";
import { type GtpSocket, type OpenSocket, type Receive, udpSockets } from "./sockets.js";

/** The subject of its alarms. A sender's address would let anybody raise them without limit. */
export const GN = "gn";

export interface GtpTap {
  (direction: "in" | "out", bytes: Buffer, local: HostPort, remote: HostPort): void;
  /** While this says so, the tap is not called, and nothing is prepared for it. */
  readonly idle?: () => boolean;
}

export interface GsnParts {
  readonly alarms: { report(name: GtpAlarm, subject: string, detail: string): void };
  readonly log: Logger;
  readonly clock?: Clock;
  /** For tests. The ports are those of the peers too. */
  readonly ports?: Readonly<Record<Plane, number>>;
  readonly open?: OpenSocket;
  readonly limits?: Partial<GtpLimits>;
}

interface Session {
  readonly sockets: Readonly<Record<Plane, GtpSocket>>;
  readonly user: GtpUser;
  readonly signalling: Signalling;
}

/** Before `start` and after `stop` it sends nothing, and watches nobody. */
export class Gsn implements GtpService {
  readonly counters: GtpCounters = { ...NO_COUNTS };
  tap: GtpTap | undefined;
  readonly #ports: Readonly<Record<Plane, number>>;
  readonly #clock: Clock;
  #session: Session | undefined;
  /** Starts and stops take their turns. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly settings: GtpSettings,
    private readonly parts: GsnParts,
  ) {
    this.#ports = parts.ports ?? PORTS;
    const clock = parts.clock ?? systemClock;
    this.#clock = {
      now: () => clock.now(),
      after: (delay, expired) => clock.after(delay, () => guarded({ report: this.#report }, expired)),
    };
  }

  /** If a port cannot be bound, it rejects with the system's error, holds neither, and may be called again. */
  start(user: GtpUser): Promise<void> {
    return this.#inTurn(async () => {
      this.#session ??= await this.#open(user);
    });
  }

  /** Requests under way end with "timeout". */
  stop(): Promise<void> {
    return this.#inTurn(async () => {
      const session = this.#session;
      this.#session = undefined;
      session?.signalling.peers.stop();
      await Promise.all(Object.values(session?.sockets ?? {}).map((socket) => socket.close()));
    });
  }

  request<P extends Asked>(
    peer: string,
    request: RequestOf<P>,
    done: (response: ResponseOf<P> | Failure) => void,
  ): () => void {
    const pending = this.#session?.signalling.peers.request(peer, request as RequestOf<Asked>, done as Done);
    if (pending) return pending.cancel;
    let cancelled = false;
    queueMicrotask(() => guarded({ report: this.#report }, () => cancelled || done("overflow")));
    return () => {
      cancelled = true;
    };
  }

  send(peer: string, teid: number, packet: Buffer): boolean {
    const socket = packet.length <= MAX_PACKET ? this.#session?.sockets.user : undefined;
    const datagram = socket && withHeader(G_PDU, teid, packet);
    if (!datagram || !socket.send(datagram, this.#ports.user, peer)) {
      this.counters.unsent++;
      return false;
    }
    this.counters.packetsSent++;
    if (this.#tapped) this.#show("out", "user", datagram, { host: peer, port: this.#ports.user });
    return true;
  }

  indicateError(peer: string, teid: number): void {
    this.#session?.signalling.indicateError(peer, teid);
  }

  watch(peer: string): void {
    this.#session?.signalling.peers.watch(peer);
  }

  unwatch(peer: string): void {
    this.#session?.signalling.peers.get(peer)?.unwatch();
  }

  probe(peer: string): void {
    this.#session?.signalling.peers.get(peer)?.probe();
  }

  paths(): PathStatus[] {
    return this.#session?.signalling.peers.statuses() ?? [];
  }

  #inTurn(act: () => Promise<void>): Promise<void> {
    const result = this.#turn.then(act);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #open(user: GtpUser): Promise<Session> {
    const { settings, counters } = this;
    const limits = { ...GTP_LIMITS, ...this.parts.limits };
    const open = this.parts.open ?? udpSockets(limits, this.parts.log);
    const bind = (plane: Plane): Promise<GtpSocket> => open(this.#local(plane), this.#receiver(plane), plane);
    const control = await bind("control");
    const userPlane = await bind("user").catch(async (error: unknown) => {
      await control.close();
      throw error;
    });
    const sockets = { control, user: userPlane };
    const transmit: Context["transmit"] = (plane, bytes, to) => {
      // An answer that was being prepared at a stop finds its socket closed.
      const sent = this.#session?.sockets === sockets && sockets[plane].send(bytes, to.port, to.host);
      counters[sent ? "sent" : "unsent"]++;
      if (sent && this.#tapped) this.#show("out", plane, bytes, to);
      return sent;
    };
    const parts = { ports: this.#ports, clock: this.#clock, report: this.#report };
    return { sockets, user, signalling: new Signalling({ ...parts, settings, limits, counters, user, transmit }) };
  }

  #receiver(plane: Plane): Receive {
    return (bytes, { address, port }) => {
      const session = this.#session;
      // Port 0 cannot be answered.
      if (session === undefined || port === 0) return;
      try {
        if (this.#tapped) this.#show("in", plane, bytes, { host: address, port });
        const offset = plane === "user" && bytes[1] === G_PDU ? bodyOffset(bytes) : undefined;
        if (typeof offset !== "number") session.signalling.receive(plane, bytes, { host: address, port });
        else if (offset < bytes.length) {
          this.counters.packetsReceived++;
          session.user.packet(teidOf(bytes), bytes.subarray(offset), address);
        }
      } catch (error) {
        this.#report("internal-error", String(error));
      }
    };
  }

  get #tapped(): boolean {
    return this.tap !== undefined && !this.tap.idle?.();
  }

  #show(direction: "in" | "out", plane: Plane, bytes: Buffer, remote: HostPort): void {
    guarded({ report: this.#report }, () => this.tap?.(direction, bytes, this.#local(plane), remote));
  }

  #local(plane: Plane): HostPort {
    return { host: this.settings.listen, port: this.#ports[plane] };
  }

  readonly #report = (name: GtpAlarm, detail: string): void => this.parts.alarms.report(name, GN, detail);
}
