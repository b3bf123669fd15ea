/** What a UDP socket of either kind gives, and needs. */
import type { Logger } from "pino";
import type { HostPort } from "./host-port.js";

export interface UdpSocket {
  readonly port: number;
  /** What the system has granted, in octets. */
  readonly receiveBuffer: number;
  /** False if the queue is full. The datagram must not be changed afterwards. */
  send(datagram: Buffer, port: number, host: string): boolean;
  close(): Promise<void>;
}

export interface UdpOptions {
  /** The interface's, for the log. */
  readonly name: string;
  readonly log: Logger;
  readonly receiveBuffer: number;
  /** Datagrams that may wait for the kernel. */
  readonly sendQueue: number;
  /** It carries user data, and is to use batches where the system has them. */
  readonly batches: boolean;
  receive(datagram: Buffer, from: HostPort): void;
}
