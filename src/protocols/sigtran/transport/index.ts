import { tcpTransport } from "./tcp.js";
import type { Transport, TransportName } from "./transport.js";

export type * from "./transport.js";

/** Rejects, naming the alternatives, if this host cannot provide the transport. */
export async function loadTransport(name: TransportName): Promise<Transport> {
  switch (name) {
    case "tcp":
      return tcpTransport;
    case "sctp":
      return loadKernelSctp();
    case "sctp-udp":
      return (await import("./sctp-udp/index.js")).sctpUdpTransport();
  }
}

export function kernelSctpAvailable(): Promise<boolean> {
  return loadKernelSctp().then(
    () => true,
    () => false,
  );
}

/** Imported on demand, so that the other transports work where koffi's native module does not. */
async function loadKernelSctp(): Promise<Transport> {
  try {
    if (process.platform !== "linux") throw new Error(`it needs Linux, and this is ${process.platform}`);
    const { kernelSctpTransport } = await import("./kernel-sctp/index.js");
    return kernelSctpTransport();
  } catch (cause) {
    throw new Error(
      `this host has no kernel SCTP (${cause instanceof Error ? cause.message : cause}). ` +
        'On Linux, load it with "modprobe sctp" (in a container: on its host). ' +
        'Otherwise set "transport: sctp-udp" or "transport: tcp" at both ends of the link.',
      { cause },
    );
  }
}
