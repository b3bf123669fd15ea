/** The addresses of one node that contradict each other. Each would show only when the node starts, or never. */
import { formatPath, type Path } from "../../admin/schemas/path.js";
import { PORTS } from "../../protocols/gtp/header.js";
import { arrivalOf } from "../../protocols/ip/host-port.js";
import type { LinkAddress } from "../../protocols/sigtran/settings.js";
import type { Problem } from "./problems.js";
import type { Config } from "./schema.js";

interface Socket {
  readonly path: Path;
  readonly protocol: string;
  readonly host: string;
  readonly port: number;
}

const PROTOCOLS = { sctp: "SCTP", "sctp-udp": "UDP", tcp: "TCP" } as const;
const LOCALHOST = /^localhost\.?$/i;

function socketsAt(path: Path, protocol: string, address: LinkAddress | undefined): Socket[] {
  if (!address?.port) return [];
  const hosts = [address.host, ...(address.otherHosts ?? [])];
  return hosts.map((host) => ({ path, protocol, host: LOCALHOST.test(host) ? "127.0.0.1" : host, port: address.port }));
}

/** Whether a listener on `wide` takes the address `host` too. */
function covers(wide: string, host: string): boolean {
  return wide === host || wide === "::" || (wide === "0.0.0.0" && !host.includes(":"));
}

export function socketClashes({
  role,
  admin,
  sigtran,
  sgsn,
}: Pick<Config, "role" | "admin" | "sigtran" | "sgsn">): Problem[] {
  const ofLinks = (key: "listen" | "connect"): Socket[] =>
    sigtran.links.flatMap((link, at) => socketsAt(["sigtran", "links", at, key], PROTOCOLS[link.transport], link[key]));
  const listeners = [
    ...socketsAt(["admin", "listen"], "TCP", admin.listen),
    ...socketsAt(["sgsn", "gb", "listen"], "UDP", role === "sgsn" ? sgsn.gb?.listen : undefined),
    ...Object.values(PORTS).flatMap((port) =>
      socketsAt(
        ["sgsn", "gn", "listen"],
        "UDP",
        role === "sgsn" && sgsn.gn ? { host: sgsn.gn.listen, port } : undefined,
      ),
    ),
    ...ofLinks("listen"),
  ];
  const problems: Problem[] = [];
  const taken = new Map<string, Socket[]>();
  const onPortOf = ({ protocol, port }: Socket): Socket[] => taken.get(`${protocol} ${port}`) ?? [];
  for (const socket of listeners) {
    const { path, protocol, host, port } = socket;
    const rival = onPortOf(socket).find(
      (other) => other.path !== path && (covers(other.host, host) || covers(host, other.host)),
    );
    if (rival) problems.push({ path, message: `has a port (${protocol}) that is in use by ${formatPath(rival.path)}` });
    else taken.set(`${protocol} ${port}`, [...onPortOf(socket), socket]);
  }
  for (const socket of ofLinks("connect")) {
    const { path } = socket;
    const host = arrivalOf(socket.host);
    const onThisHost = /^(127(\.\d+){3}|::1)$/.test(host);
    const own = onPortOf(socket).find((other) => other.host === host || (onThisHost && covers(other.host, host)));
    if (own)
      problems.push({ path, message: `is this node's own ${formatPath(own.path)}: it must be the peer's address` });
  }
  return problems;
}
