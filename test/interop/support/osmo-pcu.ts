/** A real osmo-pcu on this host or in a sandbox, above fake-bts.py. Its VTY port is fixed, so each gets a loopback address of its own. */
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFailed } from "vitest";
import { freePort } from "../../support/ports.js";
import { type Mobile, Mobiles } from "./mobiles.js";
import { folderForTest, portInto, Running, type Sandbox } from "./sandbox.js";
import { vty } from "./vty.js";

const FAKE_BTS = fileURLToPath(new URL("fake-bts.py", import.meta.url));
const VTY_PORT = 4240;

/** Who and where the radio's mobile is. */
export const RADIO = { imsi: "001010000000001", cell: "001-01-1-1-1" } as const;
/** TS 24.008 9.4.1 and 9.4.14: a combined attach by IMSI, a periodic update, and a combined one in the same area. */
export const ATTACH_REQUEST = "080102e5e0730a0008091010000000001000f1100001010c0a3380000000000000000000";
export const PERIODIC_UPDATE = "08087300f1100001010c0a3380000000000000000000";
export const RESUMING_UPDATE = "08087100f1100001010c0a3380000000000000000000";

export interface OsmoPcu {
  readonly mobile: Mobile;
  /** The mobile sends a GMM message. */
  send(hex: string): void;
  /** The mobile leaves for a CS connection. osmo-pcu never resumes it, so it comes back by an update. */
  suspend(): void;
  /** What the mobile has heard so far: GMM messages or paging blocks in hexadecimal, or the identities of CS pagings. */
  heard(kind: "received" | "paging" | "called"): string[];
  /** The PCU holds no TBF. */
  isIdle(): Promise<boolean>;
  vty(...commands: string[]): Promise<string>;
  counter(name: string): Promise<number>;
}

/** It serves cell 001-01-1-1-1 as BVCI 2 of NSEI 101, until the test ends. */
export async function pcuForTest(dialect: "classic" | "ip-sns", sgsnPort: number, sandbox?: Sandbox): Promise<OsmoPcu> {
  const host = `127.${randomInt(1, 255)}.${randomInt(256)}.${randomInt(1, 255)}`;
  const options = { cwd: folderForTest(), detached: true };
  const log = "log stderr\n logging filter all 1\n logging color 0\n logging level set-all notice\n";
  const pcu = `pcu\n pcu-socket pcu_bts\n flow-control-interval 2\n cs 1 1\n cs max 1 1\n gb-dialect ${dialect}\n`;
  writeFileSync(join(options.cwd, "osmo-pcu.cfg"), `${log}line vty\n no login\n bind ${host}\n${pcu}`);

  const run = (program: string, ...args: string[]) =>
    sandbox?.([program, ...args], options.cwd) ?? new Running(spawn(program, args, options));
  const bts = run("python3", FAKE_BTS, `${sgsnPort}`, `${await freePort()}`);
  const mobile = new Mobiles(bts).of(RADIO.imsi);
  await bts.prints("listening");
  const running = run("osmo-pcu", "-c", "osmo-pcu.cfg");
  onTestFailed(() => console.error(running.output.slice(-6000)));

  const at = sandbox ? { host: "127.0.0.1", port: await portInto(sandbox, host, VTY_PORT) } : { host, port: VTY_PORT };
  const ask = (...commands: string[]) => vty({ connect: () => connect(at) }, at, ...commands);
  return {
    mobile,
    send: (hex) => mobile.call("send", hex),
    suspend: () => mobile.call("suspend"),
    isIdle: async () => !(await ask("show tbf all")).includes("TBF:"),
    heard: (kind) => mobile.told(kind).map(({ hex }) => hex),
    vty: ask,
    counter: async (name) => Number(new RegExp(`${name}: +(\\d+)`).exec(await ask("show rate-counters"))?.[1]),
  };
}
