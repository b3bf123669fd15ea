/** UDP sockets for a path that carries a user's packets. */
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIP } from "node:net";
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

/** Only addresses are given to it. Node's own lookup would put off every send by a tick. */
export function numericSocket(family: number): Socket {
  return createSocket({
    type: family === 6 ? "udp6" : "udp4",
    lookup: (host, _options, found) => found(null, host, family),
  });
}

/** Rejects with the system's error, and leaves nothing open. */
export async function boundSocket(family: number, address: string, port: number): Promise<Socket> {
  const socket = numericSocket(family);
  // Without a lookup, bind reports before it returns.
  const listening = once(socket, "listening");
  socket.bind(port, address);
  await listening.catch((error: unknown) => {
    socket.close();
    throw error;
  });
  return socket;
}

async function plainSocket({ host, port }: HostPort, options: UdpOptions): Promise<UdpSocket> {
  const { name, log, sendQueue, receive } = options;
  const socket = await boundSocket(isIP(host), host, port);
  socket.on("error", (error) => log.warn({ err: error }, `a ${name} socket reported an error`));
  socket.on("message", (datagram, from) => receive(datagram, { host: from.address, port: from.port }));
  try {
    socket.setRecvBufferSize(options.receiveBuffer);
  } catch {
    // Some systems refuse where Linux grants less. `openUdp` tells of either.
  }
  return {
    port: socket.address().port,
    receiveBuffer: socket.getRecvBufferSize(),
    send(datagram, toPort, toHost) {
      if (socket.getSendQueueCount() >= sendQueue) return false;
      socket.send(datagram, toPort, toHost);
      return true;
    },
    close: () => new Promise((closed) => socket.close(closed)),
  };
}

/** Imported on demand, so that all works where koffi's native module does not. */
async function inBatches(local: HostPort, options: UdpOptions): Promise<UdpSocket | undefined> {
  if (process.platform !== "linux" || !["x64", "arm64"].includes(process.arch)) return undefined;
  try {
    return (await import("./batches/socket.js")).batchSocket(local, options);
  } catch (error) {
    options.log.info({ err: error }, `${options.name} takes one datagram at a time, which costs more CPU`);
    return undefined;
  }
}

/** `local` is an address, not a name. Rejects with the system's error, and leaves nothing open. */
export async function openUdp(local: HostPort, options: UdpOptions): Promise<UdpSocket> {
  const { name, log, batches, receiveBuffer: asked } = options;
  const socket = (batches ? await inBatches(local, options) : undefined) ?? (await plainSocket(local, options));
  const granted = socket.receiveBuffer;
  if (granted < asked) log.info({ asked, granted }, `net.core.rmem_max limits the ${name} receive buffer`);
  return socket;
}
