import type { Guest } from "./guest.js";
import type { GuestProcess } from "./guest-process.js";
import { vty } from "./vty.js";

/** An application server with one ASP, which osmo-stp recognises by the port that it connects from. */
export interface StpClient {
  readonly name: string;
  readonly port: number;
  readonly routingContext: number;
  readonly pointCode: string;
  /** The STP opens the association, from this port. */
  readonly dialledFrom?: number;
  /** A second application server that its ASP is in. */
  readonly secondContext?: number;
}

export const STP_SGSN: StpClient = { name: "sgsn", port: 2906, routingContext: 10, pointCode: "0.23.1" };
export const STP_VLR: StpClient = { name: "vlr", port: 2907, routingContext: 20, pointCode: "0.23.2" };

export interface StpOptions {
  /** The addresses of both the STP and its clients. `PATHS` makes it multi-homed. */
  readonly hosts?: readonly string[];
  /** A second STP needs its own port, and clients with their own. */
  readonly port?: number;
  readonly pointCode?: string;
  readonly clients?: readonly StpClient[];
  /** Any ASP may connect and register a routing key. */
  readonly dynamic?: boolean;
}

export interface Stp {
  readonly process: GuestProcess;
  readonly hosts: readonly string[];
  readonly port: number;
  vty(...commands: string[]): Promise<string>;
}

const VTY_PORT = 4239;

/** Starts an unmodified osmo-stp in the guest. Resolves once it listens. */
export async function startStp(guest: Guest, options: StpOptions = {}): Promise<Stp> {
  const { hosts = ["127.0.0.1"], port = 2905, pointCode = "0.23.0", clients = [STP_SGSN, STP_VLR] } = options;
  // The VTY's port is fixed, so each STP has a loopback address of its own for it.
  const vtyAt = { host: `127.1.${port >> 8}.${port & 0xff}`, port: VTY_PORT };
  const addresses = (keyword: string): string[] => hosts.map((host) => `  ${keyword} ${host}`);
  const config = [
    "log stderr",
    " logging filter all 1",
    " logging color 0",
    " logging level set-all notice",
    "line vty",
    " no login",
    ` bind ${vtyAt.host}`,
    "cs7 instance 0",
    ` point-code ${pointCode}`,
    ...(options.dynamic ? [" xua rkm routing-key-allocation dynamic-permitted"] : []),
    ...clients.flatMap((client) => [
      ` asp asp-${client.name} ${client.port} ${client.dialledFrom ?? port} m3ua`,
      ...addresses("local-ip"),
      ...addresses("remote-ip"),
      ...(client.dialledFrom ? ["  role sg", "  sctp-role client"] : []),
      ...[client.routingContext, client.secondContext ?? []]
        .flat()
        .flatMap((context, index) => [
          ` as as-${client.name}${index || ""} m3ua`,
          `  asp asp-${client.name}`,
          "  traffic-mode override",
          `  routing-key ${context} ${client.pointCode}`,
        ]),
    ]),
    " route-table system",
    ...clients.map((client) => `  update route ${client.pointCode} 7.255.7 linkset as-${client.name}`),
    ` listen m3ua ${port}`,
    ...addresses("local-ip"),
    `  accept-asp-connections ${options.dynamic ? "dynamic-permitted" : "pre-configured"}`,
  ];
  const file = guest.writeFile(`osmo-stp-${port}.cfg`, `${config.join("\n")}\n`);
  const process = guest.spawn(["osmo-stp", "-c", file], { cwd: "/run" });
  const stp: Stp = { process, hosts, port, vty: (...commands) => vty(guest, vtyAt, ...commands) };
  // It serves its VTY only after it has bound all that is configured.
  await process.waitUntil("its VTY", () => stp.vty("show version").then(Boolean, () => false));
  return stp;
}
