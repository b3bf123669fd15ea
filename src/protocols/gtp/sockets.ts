/** The UDP sockets of the two planes (TS 29.060 10.1). */
import { isIP } from "node:net";
import type { Logger } from "pino";
import type { HostPort } from "../ip/host-port.js";
import { openUdp } from "../ip/udp.js";
import type { GtpLimits } from "./context.js";
import type { Plane } from "./header.js";

export interface GtpSocket {
  /** False if the queue is full, or the address is of the other family. */
  send(datagram: Buffer, port: number, host: string): boolean;
  close(): Promise<void>;
}

export type Receive = (datagram: Buffer, from: { readonly address: string; readonly port: number }) => void;
export type OpenSocket = (local: HostPort, receive: Receive, plane: Plane) => Promise<GtpSocket>;

export function udpSockets({ sendQueue, receiveBuffer }: GtpLimits, log: Logger): OpenSocket {
  return async (local, receive, plane) => {
    const ipv6 = isIP(local.host) === 6;
    const socket = await openUdp(local, {
      name: "Gn",
      log,
      receiveBuffer,
      sendQueue,
      batches: plane === "user",
      receive: (datagram, { host, port }) => receive(datagram, { address: host, port }),
    });
    return {
      send: (datagram, port, host) => host.includes(":") === ipv6 && socket.send(datagram, port, host),
      close: () => socket.close(),
    };
  };
}
