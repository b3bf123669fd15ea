/** A real osmo-ggsn. It makes a tun device and takes fixed ports, so it and its SGSN run in a sandbox. */
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { onTestFailed, vi } from "vitest";
import type { PdpType } from "../../../src/protocols/identity/pdp-address.js";
import { folderForTest, portInto, type Running, type Sandbox } from "./sandbox.js";
import { vty } from "./vty.js";

/** Its own addresses behind the tunnel. They answer pings, and are what it gives as DNS servers. */
export const GI = { ipv4: "198.18.0.1", ipv6: "2001:db8:1::1" } as const;
export const APN = "internet";

const VTY_PORT = 4260;
const TYPE_SUPPORT = { ipv4: "v4", ipv6: "v6", ipv4v6: "v4v6" } as const;

export interface GgsnOptions {
  /** What its APN gives. By default IPv4. */
  readonly type?: PdpType;
  /** By default 127.0.0.2, which leaves 127.0.0.1 to the SGSN. */
  readonly address?: string;
}

export interface GgsnContext {
  readonly imsi: string;
  readonly nsapi: number;
  readonly ipv4?: string;
  /** The prefix. */
  readonly ipv6?: string;
  /** The TEIDs of the user plane. */
  readonly ggsnTeid: number;
  readonly sgsnTeid: number;
}

export interface OsmoGgsn {
  readonly address: string;
  /** After `kill`. It has no contexts, and its restart counter, which begins at 1, has risen. */
  start(): Promise<void>;
  /** Without a word to its SGSN. */
  kill(): Promise<void>;
  restart(): Promise<void>;
  contexts(): Promise<GgsnContext[]>;
  /** It sends a Delete PDP Context Request for each context. */
  shutDownApn(): Promise<void>;
  vty(...commands: string[]): Promise<string>;
}

function configOf(address: string, type: PdpType): string {
  const ipv4 = ["ip prefix dynamic 198.18.0.0/22", `ip dns 0 ${GI.ipv4}`, `ip ifconfig ${GI.ipv4}/22`];
  const prefix = ["ipv6 prefix dynamic 2001:db8:1::/56", `ipv6 dns 0 ${GI.ipv6}`, `ipv6 ifconfig ${GI.ipv6}/56`];
  const apn = [
    ...["gtpu-mode tun", "tun-device gi", `type-support ${TYPE_SUPPORT[type]}`],
    ...(type === "ipv6" ? [] : ipv4),
    ...(type === "ipv4" ? [] : [...prefix, "ipv6 link-local fe80::1/64"]),
    "no shutdown",
  ];
  return `log stderr
 logging filter all 1
 logging color 0
 logging level set-all notice
line vty
 no login
 bind ${address}
ctrl
 bind ${address}
ggsn ggsn0
 gtp state-dir .
 gtp bind-ip ${address}
 apn ${APN}
  ${apn.join("\n  ")}
 default-apn ${APN}
 no shutdown ggsn
`;
}

function contextIn(text: string): GgsnContext {
  const [, imsi = "", nsapi] = /^(\d+), NSAPI: (\d+)/.exec(text) ?? [];
  const [, ggsnTeid, sgsnTeid] = /Data: \S+:(\w+) <-> \S+:(\w+)/.exec(text) ?? [];
  const [ipv4, ipv6] = [/\(IPv4\): (\S+)/, /\(IPv6\): (\S+)/].map((pattern) => pattern.exec(text)?.[1]);
  return {
    imsi,
    nsapi: Number(nsapi),
    ipv4,
    ipv6,
    ggsnTeid: Number(`0x${ggsnTeid}`),
    sgsnTeid: Number(`0x${sgsnTeid}`),
  };
}

/** It runs until the test ends. A sandbox holds one, since the tun device and its addresses are fixed. */
export async function ggsnForTest(sandbox: Sandbox, options: GgsnOptions = {}): Promise<OsmoGgsn> {
  const { type = "ipv4", address = "127.0.0.2" } = options;
  const folder = folderForTest();
  writeFileSync(join(folder, "osmo-ggsn.cfg"), configOf(address, type));
  const port = await portInto(sandbox, address, VTY_PORT);
  const runs: Running[] = [];
  onTestFailed(() => console.error(runs.map(({ output }) => output.slice(-4000)).join("\n")));

  const ask = (...commands: string[]) =>
    vty({ connect: () => connect(port, "127.0.0.1") }, { port: VTY_PORT }, ...commands);
  async function start(): Promise<void> {
    runs.push(sandbox(["osmo-ggsn", "-c", "osmo-ggsn.cfg"], folder));
    await vi.waitFor(() => ask("show version"), { timeout: 20_000, interval: 50 });
  }
  const kill = async (): Promise<void> => void (await runs.at(-1)?.stop("SIGKILL"));
  await start();
  return {
    address,
    start,
    kill,
    restart: () => kill().then(start),
    contexts: async () => (await ask("show pdp-context ggsn ggsn0")).split("IMSI: ").slice(1).map(contextIn),
    shutDownApn: async () => void (await ask("configure terminal", "ggsn ggsn0", `apn ${APN}`, "shutdown")),
    vty: ask,
  };
}
