/** Offers packets at a steady rate between the mobiles and a socket behind the GGSN, and checks each at its end. */
import type { Socket } from "node:dgram";
import { setTimeout as sleep } from "node:timers/promises";
import { boundSocket } from "../../src/protocols/ip/udp.js";
import { GI } from "./osmo-ggsn.js";
import { HEADERS, headersOf, Ledger, PORT, payloadOf } from "./packets.js";
import type { Terminal } from "./radio.js";

const STALL_MS = 10_000;

export interface Load {
  readonly direction: "uplink" | "downlink";
  /** Of an IP packet, in octets. */
  readonly size: number;
  /** Packets a second, over all mobiles. */
  readonly rate: number;
}

/** What fits a socket buffer of Linux's default size, which the Osmocom programs keep. Uplink packets come in frames. */
function mostInFlight({ direction, size }: Load): number {
  if (size < 128) return 160;
  return direction === "uplink" ? 40 : 64;
}

export class Traffic {
  private readonly terminals: Terminal[] = [];
  private readonly headers = new Map<string, Buffer>();
  private ledger = new Ledger(0);
  private fault: unknown;
  private serial = 0;

  private constructor(private readonly socket: Socket) {
    socket.on("message", (payload, { address }) => this.arrived(payload, address));
  }

  static async start(): Promise<Traffic> {
    return new Traffic(await boundSocket(4, GI, PORT));
  }

  stop(): void {
    this.socket.close();
  }

  add(terminal: Terminal): void {
    this.terminals.push(terminal);
    terminal.context.onPacket = (packet) => this.arrived(packet.subarray(HEADERS), terminal.address);
  }

  /** Each millisecond it sends what is due, to the mobiles in turn. Resolves to their number, once all have arrived. */
  async offer(load: Load, milliseconds: number): Promise<number> {
    this.ledger = new Ledger(load.size);
    const { awaited } = this.ledger;
    const start = performance.now();
    let sent = 0;
    for (let elapsed = 0; elapsed < milliseconds || awaited.size > 0; elapsed = performance.now() - start) {
      const due = elapsed < milliseconds ? (elapsed * load.rate) / 1000 : 0;
      for (; sent < due && awaited.size < mostInFlight(load); sent++) this.send(load);
      if (elapsed > milliseconds + STALL_MS) throw new Error(`${awaited.size} ${load.direction} packets never arrived`);
      await sleep(1);
      if (this.fault) throw this.fault;
    }
    return sent;
  }

  private send({ direction, size }: Load): void {
    const serial = this.serial++;
    const terminal = this.terminals[serial % this.terminals.length] as Terminal;
    const { address } = terminal;
    const payload = payloadOf(serial, size);
    this.ledger.awaited.set(serial, address);
    if (direction === "downlink") {
      this.socket.send(payload, PORT, address);
      return;
    }
    const headers = this.headers.get(`${address} ${size}`) ?? headersOf(address, GI, size);
    this.headers.set(`${address} ${size}`, headers);
    terminal.send(Buffer.concat([headers, payload]));
  }

  private arrived(payload: Buffer, mobile: string): void {
    try {
      this.ledger.arrived(payload, mobile);
    } catch (error) {
      this.fault ??= error;
    }
  }
}
