/** The UDP sockets of the two planes (TS 29.060 10.1). */
import { isIP } from "node:net";
import type { Logger } from "pino";
import type { HostPort } from "../ip/host-port.js";
import { boundSocket, growReceiveBuffer } from "../ip/udp.js";
import type { GtpLimits } from "./context.js";

export interface GtpSocket {
  /** False if the queue is full, or the address is of the other family. */
  send(datagram: Buffer, port: number, host: string): boolean;
  close(): Promise<void>;
}

export type Receive = (datagram: Buffer, from: { readonly address: string; readonly port: number }) => void;
export type OpenSocket = (local: HostPort, receive: Receive) => Promise<GtpSocket>;

export function udpSockets({ sendQueue, receiveBuffer }: GtpLimits, log: Logger): OpenSocket {
  return async (local, receive) => {
    const family = isIP(local.host);
    const socket = await boundSocket(family, local.host, local.port);
    socket.on("error", (error) => log.warn({ err: error }, "a Gn socket reported an error"));
    socket.on("message", receive);
    growReceiveBuffer(socket, receiveBuffer, "Gn", log);
    return {
      send(datagram, port, host) {
        if (host.includes(":") !== (family === 6) || socket.getSendQueueCount() >= sendQueue) return false;
        socket.send(datagram, port, host);
        return true;
      },
      close: () => new Promise((closed) => socket.close(closed)),
    };
  };
}
