/** What an SGSN does with each message other than a G-PDU, and what it answers by itself (TS 29.060 clause 11). */
import type { HostPort } from "../ip/host-port.js";
import { decodeGtp, encodeGtp, type GtpFault } from "./codec.js";
import type { Context } from "./context.js";
import { type Plane, SUPPORTED_EXTENSION_HEADERS } from "./header.js";
import { responseTo } from "./layouts.js";
import { GTP_CAUSES, type GtpMessage, type GtpType } from "./messages.js";
import { Peers } from "./peers.js";
import { keyOf, Responses } from "./responses.js";
import type { RequestOf, Served } from "./service.js";

const SERVED: readonly (GtpType | undefined)[] = [
  "UPDATE-PDP-CONTEXT-REQUEST",
  "DELETE-PDP-CONTEXT-REQUEST",
  "PDU-NOTIFICATION-REQUEST",
];

/** The limits that are rates: anybody can provoke these answers, and name another as the sender. */
type Rate = "refusals" | "errorIndications" | "echoes";
type Header = Pick<GtpFault, "type" | "sequence">;

export class Signalling {
  readonly peers: Peers;
  readonly #responses: Responses;
  #spent: Partial<Record<Rate, number>> = {};
  #secondEnds = Number.NEGATIVE_INFINITY;

  constructor(private readonly context: Context) {
    this.#responses = new Responses(context);
    this.peers = new Peers(context, (peer) => this.#responses.forget(peer));
  }

  receive(plane: Plane, bytes: Buffer, from: HostPort): void {
    const { counters } = this.context;
    counters.received++;
    const decoded = decodeGtp(bytes);
    if (!decoded.ok) this.#faulty(plane, decoded.fault, from);
    else if (!this.#take(plane, decoded.message, bytes, from)) counters.unexpected++;
  }

  /** TS 29.281 7.3.1: none is sent for a TEID of zero, and it goes to the user plane's own port. */
  indicateError(peer: string, teidData: number): void {
    const { settings, ports, counters } = this.context;
    if (teidData === 0 || !this.#allows("errorIndications")) return;
    const indication = { type: "ERROR-INDICATION", teid: 0, teidData, userAddress: settings.listen } as const;
    if (this.#send("user", indication, { host: peer, port: ports.user })) counters.errorIndicationsSent++;
  }

  /** False if it is unexpected (11.1.4). */
  #take(plane: Plane, message: GtpMessage, bytes: Buffer, from: HostPort): boolean {
    const { context } = this;
    switch (message.type) {
      case "ECHO-REQUEST":
        this.#echo(plane, message, from);
        return true;
      case "ERROR-INDICATION":
        if (plane !== "user") return false;
        context.counters.errorIndicationsReceived++;
        // A GGSN that has lost one tunnel may have lost them all, which its restart counter will tell.
        this.peers.get(from.host)?.probe();
        context.user.errorIndication(message.teidData, from.host);
        return true;
      case "VERSION-NOT-SUPPORTED":
      case "SUPPORTED-EXTENSION-HEADERS-NOTIFICATION":
        if (!this.peers.get(from.host)) return false;
        context.report("gn-incompatible", `${from.host} sent ${message.type}`);
        return true;
      default:
        if (plane !== "control" || message.sequence === undefined) return false;
        if (!SERVED.includes(message.type)) return this.#response(message, message, from.host);
        this.#request(message as RequestOf<Served>, bytes, from);
        return true;
    }
  }

  #echo(plane: Plane, { sequence }: Header, from: HostPort): void {
    const counter = this.context.user.recovery();
    if (counter === undefined || !(this.peers.get(from.host) || this.#allows("echoes"))) return;
    // TS 29.281 7.2.2: the user plane's counter is not used, and is sent as zero.
    this.#send(plane, { type: "ECHO-RESPONSE", teid: 0, sequence, recovery: plane === "user" ? 0 : counter }, from);
  }

  #response({ type, sequence }: Header, response: GtpMessage | "invalid", peer: string): boolean {
    const path = this.peers.get(peer);
    const pending = type && sequence !== undefined ? path?.requests.match(type, sequence) : undefined;
    if (!path || !pending) return false;
    const { request } = pending;
    // Our number may be one that the peer remembers from before our restart. Its old response would then give this
    // subscriber another's tunnel, and only the header's TEID shows it (8.2).
    const ours = request.type === "CREATE-PDP-CONTEXT-REQUEST" ? request.teidControl : undefined;
    const foreign = response !== "invalid" && ours !== undefined && response.teid !== 0 && response.teid !== ours;
    path.answered(pending, foreign ? "invalid" : response);
    return true;
  }

  #request(request: RequestOf<Served>, bytes: Buffer, from: HostPort): void {
    const { user, counters, limits, report } = this.context;
    const key = keyOf(bytes, from.host);
    if (user.recovery() === undefined || this.#responses.repeated(key, from)) return;
    this.peers.get(from.host)?.heard(request);
    if (!this.#responses.full) {
      void this.#responses.serve(key, request, from);
      return;
    }
    counters.overflows++;
    report("gn-limit", `${request.type} from ${from.host} is not served: ${limits.serving} requests are being served`);
    // A GGSN deletes its context whatever the cause. Left unanswered, it asks again.
    if (request.type !== "DELETE-PDP-CONTEXT-REQUEST") this.#reject(request, GTP_CAUSES.noResources, from);
  }

  #faulty(plane: Plane, fault: GtpFault, from: HostPort): void {
    const { type, cause, notify, detail, clause } = fault;
    this.context.counters.malformed++;
    this.context.report("gn-malformed", `${type ?? "a datagram"} from ${from.host}: ${detail} (TS 29.060 ${clause})`);
    if (notify === "SUPPORTED-EXTENSION-HEADERS-NOTIFICATION" && this.#allows("refusals")) {
      const to = { host: from.host, port: this.context.ports[plane] };
      this.#send(plane, { type: notify, teid: 0, extensionHeaders: SUPPORTED_EXTENSION_HEADERS }, to);
    }
    // The user plane has no request with a cause, and no Version Not Supported.
    if (plane !== "control") return;
    if (notify === "VERSION-NOT-SUPPORTED" && this.#allows("refusals"))
      this.#send(plane, { type: notify, teid: 0 }, from);
    if (cause !== undefined && SERVED.includes(type)) this.#reject(fault, cause, from);
    else this.#response(fault, "invalid", from.host);
  }

  /** The TEID is zero, since no context was looked up (8.2). */
  #reject({ type, sequence }: Header, cause: number, to: HostPort): void {
    if (!type || sequence === undefined || this.context.user.recovery() === undefined) return;
    const response = { type: responseTo(type), teid: 0, sequence, cause } as GtpMessage;
    if (this.#allows("refusals")) this.#send("control", response, to);
  }

  #send(plane: Plane, message: GtpMessage, to: HostPort): boolean {
    return this.context.transmit(plane, encodeGtp(message), to);
  }

  #allows(rate: Rate): boolean {
    const { clock, limits, counters } = this.context;
    const now = clock.now();
    if (now >= this.#secondEnds) {
      this.#secondEnds = now + 1000;
      this.#spent = {};
    }
    const spent = this.#spent[rate] ?? 0;
    if (spent < limits[rate]) this.#spent[rate] = spent + 1;
    else counters.rateLimited++;
    return spent < limits[rate];
  }
}
