import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { marker } from "../dscp.js";
import type { Endpoint } from "../transport.js";

const SOCKET_BUFFER_BYTES = 1024 * 1024;

export interface UdpAddress {
  readonly address: string;
  readonly family: number;
  readonly port: number;
}

export async function resolve({ hosts, port }: Endpoint, family = 0): Promise<UdpAddress> {
  const [host] = hosts;
  if (host === undefined || hosts.length > 1) {
    throw new Error(`sctp-udp takes one address at each end, not ${hosts.length}; multi-homing needs transport sctp`);
  }
  return { ...(await lookup(host, { family })), port };
}

/** Binds to any address and port unless `local` is given. */
export async function bind(family: number, local?: UdpAddress, dscp?: number): Promise<Socket> {
  const mark = await marker(dscp);
  const socket = createSocket({ type: family === 6 ? "udp6" : "udp4", recvBufferSize: SOCKET_BUFFER_BYTES });
  try {
    await once(socket.bind(local?.port ?? 0, local?.address), "listening");
    mark(socket);
  } catch (error) {
    socket.close();
    throw error;
  }
  return socket;
}

/** Waits a turn first, so that a last ABORT or SHUTDOWN-COMPLETE leaves. */
export function release(socket: Socket): Promise<void> {
  return new Promise((closed) => setImmediate(() => socket.close(closed)));
}

export function toEndpoint({ address, port }: { address: string; port: number }): Endpoint {
  return { hosts: [address], port };
}
