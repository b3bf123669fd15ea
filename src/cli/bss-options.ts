/** The flags of `simulate --role bss`. */
import { isIPv4 } from "node:net";
import { type Command, Option } from "commander";
import { integer, scalar } from "../node/config/scalars.js";
import { isApn } from "../protocols/identity/apn.js";
import { LOCATION_AREA } from "../protocols/identity/area.js";
import { type HostPort, hostPortFault, parseHostPort } from "../protocols/ip/host-port.js";
import type { DataSettings } from "../tools/simulate/bss/data-plan.js";
import type { EndOptions } from "./end-options.js";
import { readAs } from "./options.js";

export interface BssOptions extends EndOptions {
  readonly nsei?: number;
  readonly attachType?: "combined" | "gprs";
  readonly apn?: string;
  readonly ping?: string;
  readonly pingSize?: number;
  readonly reset?: boolean;
}

export interface BssSettings {
  readonly sgsn: HostPort;
  readonly nsei: number;
  readonly cells: readonly string[];
  readonly combined: boolean;
  /** Absent if the mobiles activate no context. */
  readonly data?: DataSettings;
}

const DEFAULT_NSEI = 65_000;
const MAX_LOCATION_AREAS = 100;
const DEFAULT_PING_SIZE = 56;
/** What fills an IP packet of 1,500 octets. */
const MAX_PING_SIZE = 1472;
const APN = scalar("an access point name, such as internet", (text) => (isApn(text) ? text : undefined));
const IPV4 = scalar("an IPv4 address", (text) => (isIPv4(text) ? text : undefined));
const GS_ONLY = [
  "listen",
  "transport",
  "number",
  "pointCode",
  "peerNumber",
  "peerPointCode",
  "routingContext",
  "ssn",
  "reset",
] as const;

export function withBssOptions(command: Command): Command {
  const type = new Option("--attach-type <type>", "bss: how mobiles attach (combined by default)");
  return command
    .option("--nsei <n>", `bss: our NSEI and NS-VCI (${DEFAULT_NSEI} by default)`, readAs(integer(0, 65_535)))
    .addOption(type.choices(["combined", "gprs"]))
    .option("--apn <name>", "bss: each mobile activates a PDP context for this APN after its attach", readAs(APN))
    .option("--ping <address>", "bss: mobiles activate a context, and ping this IPv4 address through it", readAs(IPV4))
    .option(
      "--ping-size <n>",
      `bss: octets of data in a ping (${DEFAULT_PING_SIZE} by default)`,
      readAs(integer(0, MAX_PING_SIZE)),
    );
}

function refuse(options: BssOptions, names: readonly (keyof BssOptions)[], reason: string): void {
  const given = names.find((name) => options[name] !== undefined);
  if (given) throw new Error(`--${given.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)} ${reason}`);
}

export function refuseBssFlags(options: BssOptions): void {
  refuse(options, ["nsei", "attachType", "apn", "ping", "pingSize"], "needs --role bss");
}

function dataSettings(options: BssOptions): DataSettings | undefined {
  const { apn, ping, pingSize = DEFAULT_PING_SIZE } = options;
  if (ping !== undefined) return { apn, ping: { target: ping, size: pingSize } };
  refuse(options, ["pingSize"], "needs --ping");
  return apn === undefined ? undefined : { apn };
}

export function bssSettings(options: BssOptions): BssSettings {
  refuse(options, GS_ONLY, "is for Gs, and does not go with --role bss");
  const { connect, nsei = DEFAULT_NSEI, attachType, locationArea = ["001-01-1"] } = options;
  if (connect === undefined) throw new Error("there is no default target: give --connect, the SGSN's Gb address");
  const sgsn = parseHostPort(connect);
  if (!sgsn?.port) {
    const cause = hostPortFault(connect) ?? "the port must be above 0";
    throw new Error(`--connect must be host:port, such as 127.0.0.1:23000: ${cause}`);
  }
  if (locationArea.length > MAX_LOCATION_AREAS) throw new Error(`give at most ${MAX_LOCATION_AREAS} location areas`);
  const cells = locationArea.flatMap((text) => {
    const area = LOCATION_AREA.parse(text);
    if (area === undefined) throw new Error(`--location-area ${text} must be written ${LOCATION_AREA.form}`);
    // Two routing areas, so that a mobile always has somewhere to move.
    return [`${area}-1-1`, `${area}-2-2`];
  });
  return { sgsn, nsei, cells: [...new Set(cells)], combined: attachType !== "gprs", data: dataSettings(options) };
}
