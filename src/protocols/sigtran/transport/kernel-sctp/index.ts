import { isIPv6 } from "node:net";
import { Readiness } from "../../../ip/readiness.js";
import { admission } from "../allow-list.js";
import { SIGNALLING_TUNING } from "../sctp-tuning.js";
import type { Connection, Endpoint, Listener, Transport, TransportOptions } from "../transport.js";
import { Association } from "./association.js";
import { resolveEndpoint } from "./sockaddr.js";
import { SctpSocket } from "./socket.js";

/** With no descriptors left the listener stays readable, and trying again at once would spin. */
const ACCEPT_PAUSE_MS = 100;

/** Throws if the kernel gives no SCTP socket. */
export function kernelSctpTransport(): Transport {
  SctpSocket.open(false).close();
  return {
    async connect(remote, options, signal): Promise<Connection> {
      const to = await resolveEndpoint(remote);
      const from = options.local && (await resolveEndpoint(options.local));
      signal.throwIfAborted();
      return withSocket([...to.hosts, ...(from?.hosts ?? [])], options, async (socket) => {
        if (from) socket.bind(from);
        socket.startConnect(to);
        await writable(socket, signal);
        return established(socket, to, options);
      });
    },

    async listen(local, options, accept): Promise<Listener> {
      const at = await resolveEndpoint(local);
      return withSocket(at.hosts, options, async (socket) => {
        socket.bind(at);
        socket.listen();
        return acceptOn(socket, { hosts: at.hosts, port: socket.addresses("local").port }, options, accept);
      });
    },
  };
}

/**
 * A peer's kernel completes the handshake before its program can turn us away. The ABORT may then come before we have
 * read the association's addresses, which fails with no word of the reason.
 */
function established(socket: SctpSocket, to: Endpoint, options: TransportOptions): Association {
  const { local } = options;
  const source = local
    ? `${local.hosts.join(", ")} port ${local.port || "any"}`
    : "this host, from any port (set local)";
  const turnedAway = (cause: unknown): Error =>
    new Error(`the peer ended the association at once: check that it expects us from ${source}`, { cause });
  try {
    socket.finishConnect(to);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "ECONNRESET" ? turnedAway(error) : error;
  }
  try {
    return new Association(socket, options);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "EINVAL" ? turnedAway(error) : error;
  }
}

/** Opens a socket that suits the addresses, and releases it if `use` fails. */
async function withSocket<T>(
  hosts: readonly string[],
  { tuning = SIGNALLING_TUNING, dscp }: TransportOptions,
  use: (socket: SctpSocket) => Promise<T>,
): Promise<T> {
  const socket = SctpSocket.open(hosts.some(isIPv6));
  try {
    socket.configure(tuning);
    if (dscp !== undefined) socket.mark(dscp, hosts.some(isIPv6));
    return await use(socket);
  } catch (error) {
    socket.abort();
    throw error;
  }
}

function writable(socket: SctpSocket, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (): void => {
      readiness.close();
      signal.removeEventListener("abort", settle);
      if (signal.aborted) reject(signal.reason);
      else resolve();
    };
    const readiness = new Readiness(socket.fd, settle);
    readiness.want({ readable: false, writable: true });
    signal.addEventListener("abort", settle);
  });
}

function acceptOn(
  listening: SctpSocket,
  local: Endpoint,
  options: TransportOptions,
  accept: (connection: Connection) => void,
): Listener {
  const admits = admission(options);
  let pause: NodeJS.Timeout | undefined;
  let closed = false;
  const watch = (readable: boolean): void => readiness.want({ readable, writable: false });
  const readiness = new Readiness(listening.fd, () => {
    let socket: SctpSocket | undefined;
    let association: Association | undefined;
    try {
      socket = listening.accept();
      if (socket && !admits(socket.addresses("remote"))) return socket.abort();
      // Not every kernel hands the mark on to an accepted socket.
      if (options.dscp !== undefined) socket?.mark(options.dscp, local.hosts.some(isIPv6));
      association = socket && new Association(socket, options);
    } catch {
      // With a socket: the association ended while it waited to be accepted.
      if (socket) return socket.abort();
      watch(false);
      pause = setTimeout(() => watch(true), ACCEPT_PAUSE_MS);
    }
    if (association) accept(association);
  });
  watch(true);
  return {
    local,
    async close(): Promise<void> {
      if (closed) return;
      closed = true;
      clearTimeout(pause);
      readiness.close();
      listening.close();
    },
  };
}
