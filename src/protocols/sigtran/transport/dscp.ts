/** RFC 2474: the code point in each IP packet of a link. Node cannot set it, so libc does, loaded only when it is needed. */

// Linux's values, from <netinet/in.h>.
const IP_TOS = { level: 0, option: 1 };
const IPV6_TCLASS = { level: 41, option: 67 };

/** The socket options to set. An IPv6 socket may carry IPv4 too. */
export function dscpOptions(dscp: number, ipv6: boolean): { level: number; option: number; value: Int32Array }[] {
  return (ipv6 ? [IP_TOS, IPV6_TCLASS] : [IP_TOS]).map((where) => ({ ...where, value: Int32Array.of(dscp << 2) }));
}

interface NodeSocket {
  address(): unknown;
}

/** A TCP or UDP socket of Node's keeps its descriptor in a handle: a UDP socket's lies under a symbol. */
function descriptorOf(socket: object): number {
  type Handle = { readonly fd?: number } | undefined;
  const held = Object.getOwnPropertySymbols(socket).map((key) => Reflect.get(socket, key)?.handle as Handle);
  const fd = held.find((handle) => handle?.fd !== undefined)?.fd ?? Reflect.get(socket, "_handle")?.fd;
  if (typeof fd !== "number" || fd < 0) throw new Error("cannot set dscp: Node does not show the socket's descriptor");
  return fd;
}

/** Gives what marks a socket that is bound or connected. The connections of a listener inherit its mark. */
export async function marker(dscp: number | undefined): Promise<(socket: NodeSocket) => void> {
  if (dscp === undefined) return () => {};
  if (process.platform !== "linux") throw new Error(`dscp needs Linux, and this is ${process.platform}`);
  const { libc, systemError } = await import("./kernel-sctp/libc.js");
  return (socket) => {
    const { family } = socket.address() as { family?: string };
    for (const { level, option, value } of dscpOptions(dscp, family === "IPv6")) {
      if (libc.setsockopt(descriptorOf(socket), level, option, value, value.byteLength) < 0)
        throw systemError("set dscp");
    }
  };
}
