/** Two paths for multi-homing. Both ends of an association bind both addresses, and differ by port. */
export const PATHS = ["192.0.2.2", "198.51.100.2"] as const;

export type Path = (typeof PATHS)[number];

/** Each path has a band of the loopback's queue to itself. All else goes in band 1. */
const band = (path: Path): string => `1:${PATHS.indexOf(path) + 2}`;

/** These are lines for a shell in the guest. */
export const SET_UP_PATHS = [
  `tc qdisc add dev lo root handle 1: prio priomap ${"0 ".repeat(16)}`,
  ...PATHS.map((path) => `ip address add ${path}/32 dev lo`),
  ...PATHS.map((path) => `tc filter add dev lo parent 1: protocol ip u32 match ip dst ${path} flowid ${band(path)}`),
].join(" && ");

/** Puts all that leaves an SCTP port on a path, whichever of its peer's addresses it goes to. */
export function routeFrom(port: number, path: Path): string {
  const match = `match ip protocol 132 0xff match ip sport ${port} 0xffff`;
  return `tc filter add dev lo parent 1: protocol ip prio 1 u32 ${match} flowid ${band(path)}`;
}

export function setLoss(path: Path, percent: number): string {
  return `tc qdisc replace dev lo parent ${band(path)} netem loss ${percent}%`;
}
