/** The flags with which `simulate` and `conform` describe the end that they play. */
import { type Command, Option } from "commander";
import { loadConfig } from "../node/config/load.js";
import { duration, matching } from "../node/config/scalars.js";
import type { Config } from "../node/config/schema.js";
import { validateConfig } from "../node/config/validate.js";
import { IMSI_PATTERN } from "../protocols/identity/mobile.js";
import type { GsEnd } from "../tools/simulate/gs-end.js";
import { readAs } from "./options.js";
import { shutdownSignal } from "./shutdown.js";

export interface EndOptions {
  readonly config?: string;
  readonly role?: string;
  readonly connect?: string;
  readonly listen?: string;
  readonly transport?: string;
  readonly number?: string;
  readonly pointCode?: string;
  readonly peerNumber?: string;
  readonly peerPointCode?: string;
  readonly routingContext?: string;
  readonly ssn?: string;
  readonly locationArea?: readonly string[];
  readonly firstImsi: string;
  readonly wait: number;
  readonly timeout: number;
}

const FLAGS = {
  "--role <role>": "the end that we play: sgsn to test a VLR, vlr to test an SGSN",
  "--connect <host:port>": "the node under test, or its STP",
  "--listen <host:port>": "wait for the node under test to connect",
  "--transport <name>": "sctp (the default), sctp-udp or tcp",
  "--number <digits>": "our E.164 number",
  "--point-code <code>": "our point code",
  "--peer-number <digits>": "its E.164 number",
  "--peer-point-code <code>": "its point code",
  "--routing-context <n>": "the M3UA routing context",
  "--ssn <n>": "the subsystem number of both ends (98 by default)",
  "--location-area <lai...>": "the VLR's location areas, as MCC-MNC-LAC",
};

export function withEndOptions(command: Command): Command {
  command.option("-c, --config <file>", "a node file for the end that we play; its store and admin are not used");
  for (const [flags, help] of Object.entries(FLAGS)) command.addOption(new Option(flags, help).conflicts("config"));
  const time = readAs(duration(100, 600_000));
  const imsi = readAs(matching(IMSI_PATTERN, "the digits of an IMSI"));
  return command
    .option("--first-imsi <imsi>", "the first of the IMSIs to use", imsi, "001019000000000")
    .addOption(new Option("--wait <time>", "for the peer to be reachable").argParser(time).default(30_000, "30s"))
    .addOption(new Option("--timeout <time>", "for each answer").argParser(time).default(10_000, "10s"));
}

async function configOf(options: EndOptions): Promise<Config> {
  if (options.config !== undefined) return loadConfig(options.config);
  const { role, number, pointCode, peerNumber, peerPointCode, connect, listen, routingContext, ssn } = options;
  const needed = {
    "--role": role,
    "--connect or --listen": connect ?? listen,
    "--number": number,
    "--point-code": pointCode,
    "--peer-number": peerNumber,
    "--peer-point-code": peerPointCode,
  };
  const missing = Object.entries(needed).flatMap(([flag, value]) => (value === undefined ? [flag] : []));
  if (missing.length > 0) throw new Error(`there is no default target: give --config, or ${missing.join(", ")}`);
  const link = { name: "gs", transport: options.transport ?? "sctp", connect, listen, routingContext };
  const peer = { number: peerNumber, pointCode: peerPointCode, locationAreas: options.locationArea };
  // REST is not served, so its default port must not count as taken.
  const admin = { listen: "127.0.0.1:0" };
  const settings = { role, number, admin, sigtran: { pointCode, ssn, links: [link] }, peers: [peer] };
  // The round trip drops the flags that were not given.
  return validateConfig(JSON.parse(JSON.stringify(settings)), { name: "flags" });
}

/** Gives `use` an end that is not yet started, and stops it afterwards. Warnings go to standard error. */
export async function usingEnd(
  options: EndOptions,
  use: (end: GsEnd, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const signal = shutdownSignal();
  const config = await configOf(options);
  const [{ createLog }, { GsEnd }] = await Promise.all([
    import("../node/log.js"),
    import("../tools/simulate/gs-end.js"),
  ]);
  const end = new GsEnd(config, createLog("warn", process.stderr));
  try {
    await use(end, signal);
  } finally {
    await end.stop();
  }
}
