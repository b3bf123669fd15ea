/** UDP sockets for a path that carries a user's packets. */
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIP } from "node:net";
import type { HostPort } from "./host-port.js";
import type { UdpOptions, UdpSocket } from "./udp-socket.js";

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
