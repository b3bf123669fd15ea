/** A BSS's end of one NS-VC over UDP (TS 08.16 clause 7). Its NS-VCI is the NSEI. */
import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { decodeNs, encodeNs } from "../../../protocols/gb/ns/codec.js";
import type { HostPort } from "../../../protocols/ip/host-port.js";
import { Answers } from "./answers.js";

const O_AND_M_INTERVENTION = 1;
const RECEIVE_BUFFER_BYTES = 4 << 20;

export class NsEnd {
  unitdata: (bvci: number, sdu: Buffer) => void = () => {};
  /** Told the name of every other PDU. */
  heard: (name: string) => void = () => {};
  readonly #answers = new Answers();
  #socket: Socket | undefined;

  constructor(
    readonly sgsn: HostPort,
    readonly nsei: number,
  ) {}

  /** Reset, test and unblock. */
  async start(signal: AbortSignal): Promise<void> {
    const { address, family } = await lookup(this.sgsn.host);
    const socket = createSocket({ type: family === 6 ? "udp6" : "udp4", recvBufferSize: RECEIVE_BUFFER_BYTES });
    this.#socket = socket;
    // A closed port shows as a request without an answer.
    socket.on("error", () => {});
    socket.on("message", (datagram) => this.#receive(datagram));
    socket.connect(this.sgsn.port, address);
    await once(socket, "connect");
    const reset = encodeNs({ type: "NS-RESET", cause: O_AND_M_INTERVENTION, nsvci: this.nsei, nsei: this.nsei });
    await this.#answers.ask("NS-RESET-ACK", () => this.send(reset), signal);
    await this.test(signal);
    await this.#answers.ask("NS-UNBLOCK-ACK", () => this.send(encodeNs({ type: "NS-UNBLOCK" })), signal);
  }

  test(signal: AbortSignal): Promise<void> {
    return this.#answers.ask("NS-ALIVE-ACK", () => this.send(encodeNs({ type: "NS-ALIVE" })), signal);
  }

  send(datagram: Buffer): void {
    this.#socket?.send(datagram);
  }

  async stop(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    // Node hands a datagram to the kernel a moment after `send`.
    await new Promise(setImmediate);
    socket?.close();
  }

  #receive(datagram: Buffer): void {
    const decoded = decodeNs(datagram);
    if (decoded.ok && decoded.pdu.type === "NS-UNITDATA") {
      this.unitdata(decoded.pdu.bvci, decoded.pdu.sdu);
      return;
    }
    this.heard(decoded.ok ? decoded.pdu.type : "invalid NS PDU");
    if (!decoded.ok) return;
    const { type } = decoded.pdu;
    this.#answers.arrived(type);
    if (type === "NS-ALIVE") this.send(encodeNs({ type: "NS-ALIVE-ACK" }));
    if (type === "NS-UNBLOCK") this.send(encodeNs({ type: "NS-UNBLOCK-ACK" }));
    if (type === "NS-BLOCK") this.send(encodeNs({ type: "NS-BLOCK-ACK", nsvci: this.nsei }));
    if (type === "NS-RESET") this.send(encodeNs({ type: "NS-RESET-ACK", nsvci: this.nsei, nsei: this.nsei }));
  }
}
