/** The other end of Gs, on TCP. Each instance of gslink connects to it as to an STP. */
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import {
  DPC_AT,
  type End,
  MESSAGE_AT,
  RESET_ACK,
  RESET_INDICATION,
  reset,
  SCCP_AT,
  SLS_AT,
  SUBSCRIBER_AT,
  writeSubscriber,
} from "./frames.js";

/** M3UA class and type (RFC 4666 3.1.3). */
const DATA = 0x0101;
/** ASPUP, ASPDN, BEAT, ASPAC, ASPIA and DAUD, each with the answer that echoes its parameters. */
const ANSWERS = new Map([
  [0x0301, 0x0304],
  [0x0302, 0x0305],
  [0x0303, 0x0306],
  [0x0401, 0x0403],
  [0x0402, 0x0404],
  [0x0203, 0x0202],
]);
const OUTPUT_BYTES = 1 << 20;

export interface PeerListener {
  /** A BSSAP+ message begins at `at`. Returns false if it was not expected. */
  message(buffer: Buffer, at: number): boolean;
  /** All that one read brought has been handed over. */
  drained(): void;
  failed(reason: string): void;
}

/** One instance's connection, and the frames that wait to be written to it. */
class Link {
  private output = Buffer.allocUnsafe(OUTPUT_BYTES);
  private written = 0;
  private queued = 0;

  constructor(readonly socket: Socket) {}

  queue(frame: Buffer, subscriber?: number): void {
    if (this.queued + frame.length > OUTPUT_BYTES) {
      // The socket may still hold parts of the old buffer, so it is never written twice.
      this.flush();
      this.output = Buffer.allocUnsafe(OUTPUT_BYTES);
      this.written = this.queued = 0;
    }
    this.output.set(frame, this.queued);
    if (subscriber !== undefined) {
      this.output[this.queued + SLS_AT] = subscriber & 0x0f;
      writeSubscriber(this.output, this.queued + MESSAGE_AT + SUBSCRIBER_AT, subscriber);
    }
    this.queued += frame.length;
  }

  flush(): void {
    if (this.queued > this.written) this.socket.write(this.output.subarray(this.written, this.queued));
    this.written = this.queued;
  }
}

export class Peer {
  listener: PeerListener | undefined;
  /** RESET-INDICATION messages received. Each is acknowledged. */
  resets = 0;
  /** The first thing that went wrong, even while nobody was listening. */
  fault: string | undefined;
  private readonly server = createServer({ noDelay: true }, (socket) => this.adopt(socket));
  private links: Link[] = [];

  /** It answers for each of those nodes. */
  constructor(readonly ends: readonly End[]) {}

  async listen(): Promise<number> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    return (this.server.address() as AddressInfo).port;
  }

  close(): void {
    for (const { socket } of this.links) socket.destroy();
    this.server.close();
  }

  /** Subscribers are shared among the links, by digits that have no part in choosing their shard. */
  queue(frame: Buffer, subscriber?: number): void {
    this.links[(((subscriber ?? 0) / 100) | 0) % this.links.length]?.queue(frame, subscriber);
  }

  flush(): void {
    for (const link of this.links) link.flush();
  }

  private adopt(socket: Socket): void {
    const link = new Link(socket);
    this.links.push(link);
    let rest: Buffer = Buffer.alloc(0);
    socket.on("data", (chunk) => {
      rest = this.read(link, rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk);
      this.listener?.drained();
      this.flush();
    });
    // "close" follows.
    socket.on("error", () => {});
    socket.on("close", () => {
      this.links = this.links.filter((other) => other !== link);
      this.listener?.failed("gslink closed the link");
    });
  }

  /** Returns the beginning of a frame that is still to be completed. */
  private read(link: Link, buffer: Buffer): Buffer {
    let at = 0;
    while (at + 8 <= buffer.length) {
      const end = at + Math.max(8, buffer.readUInt32BE(at + 4));
      if (end > buffer.length) break;
      const kind = buffer.readUInt16BE(at + 2);
      if (!(kind === DATA ? this.data(link, buffer, at) : this.manage(link, kind, buffer.subarray(at, end)))) {
        this.fault ??= `gslink sent an unexpected frame: ${buffer.toString("hex", at, end)}`;
        this.listener?.failed(this.fault);
      }
      at = end;
    }
    return buffer.subarray(at);
  }

  private data(link: Link, buffer: Buffer, frame: number): boolean {
    if (buffer[frame + 9] !== 0x10 || buffer[frame + SCCP_AT] !== 0x09) return false;
    const pointer = frame + SCCP_AT + 4;
    const at = pointer + (buffer[pointer] ?? 0) + 1;
    if (buffer[at] !== RESET_INDICATION) return this.listener?.message(buffer, at) ?? false;
    const end = this.ends.find(({ pointCode }) => pointCode === buffer.readUInt32BE(frame + DPC_AT));
    if (!end) return false;
    this.resets++;
    link.queue(reset(RESET_ACK, end));
    return true;
  }

  private manage(link: Link, kind: number, frame: Buffer): boolean {
    const answer = ANSWERS.get(kind);
    if (answer === undefined) return false;
    frame.writeUInt16BE(answer, 2);
    link.queue(frame);
    return true;
  }
}
