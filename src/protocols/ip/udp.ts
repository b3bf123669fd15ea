/** UDP sockets for a path that carries a user's packets. */
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import type { Logger } from "pino";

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

/** `name` is the interface's, for the log. */
export function growReceiveBuffer(socket: Socket, asked: number, name: string, log: Logger): void {
  try {
    socket.setRecvBufferSize(asked);
  } catch {
    // Some systems refuse where Linux grants less. Either is told below.
  }
  const granted = socket.getRecvBufferSize();
  if (granted < asked) log.info({ asked, granted }, `net.core.rmem_max limits the ${name} receive buffer`);
}
