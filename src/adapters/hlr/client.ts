/** A GSUP client for either role: the link, with its counters, alarms and traces. It knows no association. */

import type { AlarmsOf } from "../../engine/alarms.js";
import type { Neighbour, NeighbourLink } from "../../engine/neighbour.js";
import { endOf } from "../../engine/trace/message.js";
import type { Tracer } from "../../engine/trace/tracer.js";
import { NETWORK_FAILURE } from "../../protocols/bssap/causes.js";
import { CAUSES, decodeGsup, encodeGsup, type GsupMessage } from "../../protocols/gsup/codec.js";
import { type ConnectionSettings, IpaConnection } from "../../protocols/gsup/connection.js";
import { gsupFrame, gsupOf } from "../../protocols/gsup/ipa.js";
import { replyTo } from "../../protocols/gsup/reply.js";
import { type Failure, type RequestLimits, Requests } from "../../protocols/gsup/requests.js";
import { formatHostPort } from "../../protocols/ip/host-port.js";
import type { HLR_ALARMS } from "./alarms.js";

const LINK = "hlr";
const TICK = 100;

/** Serves a request of the HLR. Resolves to nothing for a result, or to the cause of an error. */
export type Serve = (request: GsupMessage) => Promise<number | undefined>;

export type GsupSettings = ConnectionSettings & RequestLimits;

export class GsupClient implements Neighbour {
  readonly requests: Requests;
  private readonly connection: IpaConnection;
  private readonly counters = {
    sent: 0,
    received: 0,
    connections: 0,
    malformed: 0,
    late: 0,
    expired: 0,
    overflow: 0,
    disconnected: 0,
  };
  private lastError: string | undefined;
  private ticker: NodeJS.Timeout | undefined;

  constructor(
    private readonly settings: GsupSettings,
    private readonly parts: { readonly alarms: AlarmsOf<typeof HLR_ALARMS>; readonly tracer: Tracer; now(): number },

    private readonly serve: Serve,
    usable: (usable: boolean) => void = () => undefined,
  ) {
    this.requests = new Requests(
      settings,
      (message) => this.send(message),
      (failure) => this.failed(failure),
      parts.now,
    );
    this.connection = new IpaConnection(settings, {
      up: () => {
        this.counters.connections++;
        this.requests.connected();
      },
      accepted: () => {
        this.lastError = undefined;
        usable(true);
        parts.alarms.condition("hlr-unreachable", LINK, false, "");
      },
      down: (reason) => {
        this.lastError = reason;
        usable(false);
        parts.alarms.condition("hlr-unreachable", LINK, true, reason);
        this.requests.disconnected();
      },
      gsup: (frame) => this.receive(frame),
      unknown: (frame) => this.malformed(`an unknown IPA frame, beginning ${frame.toString("hex", 0, 4)}`),
    });
  }

  async start(): Promise<void> {
    const address = formatHostPort(this.settings.connect);
    this.parts.alarms.watch("hlr-unreachable", [LINK], `the HLR at ${address} has not answered yet`);
    this.connection.open();
    this.ticker = setInterval(() => this.requests.tick(), TICK);
  }

  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.connection.close();
  }

  links(): NeighbourLink[] {
    const { lastError, connection, counters, settings } = this;
    const link = { name: LINK, interface: "gsup", transport: "tcp", mode: "connect" } as const;
    const address = formatHostPort(settings.connect);
    return [{ ...link, state: connection.state, address, counters: { ...counters }, lastError }];
  }

  private failed(failure: Failure): void {
    this.counters[failure]++;
    if (failure === "overflow") this.parts.alarms.report("hlr-overload", LINK, "too many requests wait for the HLR");
  }

  private malformed(detail: string): void {
    this.counters.malformed++;
    this.parts.alarms.report("hlr-malformed", LINK, detail);
  }

  private send(message: GsupMessage): void {
    if (this.connection.state !== "active") return;
    const frame = gsupFrame(encodeGsup(message));
    this.counters.sent++;
    this.trace("out", frame, message);
    this.connection.send(frame);
  }

  private receive(frame: Buffer): void {
    const { message, fault } = decodeGsup(gsupOf(frame));
    this.counters.received++;
    this.trace("in", frame, message, fault);
    if (fault) this.malformed(fault);
    if (!message || message.kind === "notice") return;
    if (message.kind === "request") void this.answer(message, fault);
    // A damaged answer ends its request, and admits nobody.
    else if (!this.requests.answered(fault ? { ...message, kind: "error", cause: NETWORK_FAILURE } : message)) {
      this.counters.late++;
    }
  }

  private async answer(request: GsupMessage, fault: string | undefined): Promise<void> {
    const { connections } = this.counters;
    const cause = fault ? CAUSES.invalidInformation : await this.serve(request).catch(() => NETWORK_FAILURE);
    // On a later connection, it would be taken for the answer to another request.
    if (connections !== this.counters.connections) return;
    this.send(replyTo(request, cause, this.settings.name));
  }

  private trace(direction: "in" | "out", frame: Buffer, message?: GsupMessage, fault?: string): void {
    if (!this.parts.tracer.on) return;
    const { procedure, kind, ...fields } = message ?? {};
    const { local, remote } = this.connection.ends;
    this.parts.tracer.record({
      interface: "gsup",
      direction,
      peer: LINK,
      imsi: message?.imsi,
      type: typeof procedure === "string" ? `${procedure}-${kind}`.toUpperCase() : "UNKNOWN",
      fields,
      fault: fault === undefined ? undefined : { detail: fault },
      bytes: gsupOf(frame),
      carrier: { transport: "tcp", local: endOf(local), remote: endOf(remote), payloads: [frame] },
    });
  }
}
