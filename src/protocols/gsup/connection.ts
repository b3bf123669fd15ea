/** An IPA connection that keeps itself up: identity, keep-alive and reconnection. */

import { connect, type Socket } from "node:net";
import type { HostPort } from "../ip/host-port.js";
import { IpaFramer, identityResponse, kindOf, PING, PONG } from "./ipa.js";

const FIRST_RECONNECT_DELAY = 100;
/** Unsent octets. Past this, the HLR has stopped reading. */
const MAX_BACKLOG = 1024 * 1024;

/** Durations are in milliseconds. */
export interface ConnectionSettings {
  readonly connect: HostPort;
  readonly name: string;
  readonly unitId: string;
  readonly keepAlive: number;
  readonly maxReconnectDelay: number;
}

export interface ConnectionUser {
  /** We have given our identity, so messages may be sent. */
  up(): void;
  /** The HLR has answered since, so it has taken the identity. */
  accepted(): void;
  /** Also after each failed attempt. */
  down(reason: string): void;
  gsup(frame: Buffer): void;
  unknown(frame: Buffer): void;
}

/** PyHSS takes a client's role from its name, and hangs up without a word if it finds none. */
function refusalOf(name: string): string {
  const refusal = `the HLR hung up after our identity, with the IPA name ${name}`;
  if (/msc|sgsn/i.test(name)) return refusal;
  return `${refusal}. PyHSS wants "msc" or "sgsn" in the name: set vlr.gsup.name or sgsn.gsup.name`;
}

export class IpaConnection {
  state: "down" | "connecting" | "active" = "down";
  private socket: Socket | undefined;
  private timer: NodeJS.Timeout | undefined;
  private delay = FIRST_RECONNECT_DELAY;
  private pinged = false;
  private accepted = false;

  constructor(
    private readonly settings: ConnectionSettings,
    private readonly user: ConnectionUser,
  ) {}

  open(): void {
    const framer = new IpaFramer();
    const socket = connect({ ...this.settings.connect, noDelay: true });
    this.socket = socket;
    this.state = "connecting";
    this.accepted = false;
    this.timer = setInterval(() => this.keepAlive(), this.settings.keepAlive);
    let reason = "the HLR closed the connection";
    let hungUp = true;
    socket.on("data", (chunk: Buffer) => {
      for (const frame of framer.push(chunk)) this.receive(frame);
    });
    socket.on("error", (error: NodeJS.ErrnoException) => {
      reason = error.message || String(error.code);
      hungUp = error.code === "ECONNRESET" || error.code === "EPIPE";
    });
    socket.on("close", () => {
      if (this.socket !== socket) return;
      if (hungUp && this.state === "active" && !this.accepted) reason = refusalOf(this.settings.name);
      this.close();
      this.timer = setTimeout(() => this.open(), this.delay);
      this.delay = Math.min(2 * this.delay, this.settings.maxReconnectDelay);
      this.user.down(reason);
    });
  }

  close(): void {
    clearTimeout(this.timer);
    this.socket?.destroy();
    this.socket = undefined;
    this.state = "down";
  }

  send(frame: Buffer): void {
    const { socket } = this;
    if (socket && socket.writableLength > MAX_BACKLOG) socket.destroy(new Error("the HLR has stopped reading"));
    else socket?.write(frame);
  }

  get ends(): Readonly<Record<"local" | "remote", HostPort>> {
    const { localAddress = "", localPort = 0, remoteAddress = "", remotePort = 0 } = this.socket ?? {};
    return { local: { host: localAddress, port: localPort }, remote: { host: remoteAddress, port: remotePort } };
  }

  /** Only a pong counts as life, so a stream that has lost its framing is also ended. */
  private keepAlive(): void {
    if (this.state !== "active") this.socket?.destroy(new Error("no IPA identity request came"));
    else if (this.pinged) this.socket?.destroy(new Error("an IPA ping went unanswered"));
    else {
      // Not sooner: an HLR that takes our identity and then hangs up is to be tried ever more slowly.
      this.delay = FIRST_RECONNECT_DELAY;
      this.ping();
    }
  }

  private ping(): void {
    this.pinged = true;
    this.send(PING);
  }

  private receive(frame: Buffer): void {
    const kind = kindOf(frame);
    if (this.state === "active" && !this.accepted && (kind === "pong" || kind === "gsup")) {
      this.accepted = true;
      this.user.accepted();
    }
    if (kind === "gsup") this.user.gsup(frame);
    else if (kind === "unknown") this.user.unknown(frame);
    else if (kind === "ping") this.send(PONG);
    else if (kind === "identity-request") this.identify();
    else if (kind === "pong") this.pinged = false;
  }

  private identify(): void {
    this.send(identityResponse(this.settings.name, this.settings.unitId));
    if (this.state === "active") return;
    this.state = "active";
    // osmo-hlr does not acknowledge an identity, so a pong stands for that.
    this.timer?.refresh();
    this.ping();
    this.user.up();
  }
}
