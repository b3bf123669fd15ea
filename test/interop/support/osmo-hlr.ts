/** A real osmo-hlr, in the guest or on this host. */
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { createCipheriv, randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { vi } from "vitest";
import type { Guest } from "./guest.js";
import type { GuestProcess } from "./guest-process.js";
import { vty } from "./vty.js";

const VTY_PORT = 4258;

/** TS 35.208, test set 1. */
export const MILENAGE = { k: "465b5ce8b199b49faa5f0a2ee238a6bc", opc: "cd63cb71954a9f4e48a5994e37a02baf" };

/** The USIM's f2 (TS 35.206 4.1). */
export function res(rand: string): string {
  const [k, opc] = [MILENAGE.k, MILENAGE.opc].map((hex) => Buffer.from(hex, "hex"));
  const encrypt = (block: Buffer) => createCipheriv("aes-128-ecb", k, null).update(block);
  const withOpc = (block: Buffer) => Buffer.from(block.map((octet, at) => octet ^ opc[at]));
  const input = withOpc(encrypt(withOpc(Buffer.from(rand, "hex"))));
  input[15] ^= 1;
  return withOpc(encrypt(input)).toString("hex", 8);
}

export interface HlrSubscriber {
  readonly imsi: string;
  readonly msisdn?: string;
  /** Network access, allowed unless false. */
  readonly cs?: boolean;
  readonly ps?: boolean;
  /** A COMP128v1 key, for triplets. */
  readonly ki?: string;
  readonly milenage?: { readonly k: string; readonly opc: string };
}

export function hlrConfig(host: string): string {
  const log = "log stderr\n logging color 0\n logging level set-all error\n";
  return `${log}line vty\n bind ${host}\nctrl\n bind ${host}\nhlr\n gsup\n  bind ip ${host}\n`;
}

export function createHlrDatabase(file: string, subscribers: readonly HlrSubscriber[]): void {
  execFileSync("osmo-hlr-db-tool", ["-l", file, "create"], { stdio: "ignore" });
  const rows = subscribers.flatMap(({ imsi, msisdn, cs = true, ps = true, ki, milenage }, index) => [
    `INSERT INTO subscriber(id, imsi, msisdn, nam_cs, nam_ps)
       VALUES(${index + 1}, '${imsi}', ${msisdn ? `'${msisdn}'` : "NULL"}, ${Number(cs)}, ${Number(ps)});`,
    ki ? `INSERT INTO auc_2g(subscriber_id, algo_id_2g, ki) VALUES(${index + 1}, 1, '${ki}');` : "",
    milenage
      ? `INSERT INTO auc_3g(subscriber_id, algo_id_3g, k, opc) VALUES(${index + 1}, 5, '${milenage.k}', '${milenage.opc}');`
      : "",
  ]);
  execFileSync("sqlite3", [file], { input: `BEGIN;${rows.join("\n")}COMMIT;` });
}

export interface GuestHlr {
  readonly process: GuestProcess;
  /** Waits until osmo-msc has connected. Until then the MSC rejects every update. */
  hasMsc(): Promise<void>;
}

/** Starts it on 127.0.0.1 of the guest. Resolves once it listens. */
export async function startHlr(guest: Guest, subscribers: readonly HlrSubscriber[]): Promise<GuestHlr> {
  const database = join(guest.dir, "hlr.db");
  createHlrDatabase(database, subscribers);
  await guest.exec(["cp", database, "/run"]);
  const file = guest.writeFile("osmo-hlr.cfg", hlrConfig("127.0.0.1"));
  const process = guest.spawn(["osmo-hlr", "-c", file, "-l", "hlr.db"], { cwd: "/run" });
  const ask = (command: string): Promise<string> => vty(guest, { port: VTY_PORT }, command).catch(() => "");
  await process.waitUntil("its VTY", async () => (await ask("show version")) !== "");
  const hasMsc = async (): Promise<boolean> => (await ask("show gsup-connections")).includes("MSC-");
  return { process, hasMsc: () => process.waitUntil("the MSC", hasMsc) };
}

/** On this host. Its ports are fixed, so each one gets a loopback address of its own. */
export class OsmoHlr {
  readonly host = `127.${randomInt(1, 255)}.${randomInt(256)}.${randomInt(1, 255)}`;
  /** For `gsup.connect`. */
  readonly address = `${this.host}:4222`;
  readonly #directory = mkdtempSync(join(tmpdir(), "gslink-hlr-"));
  #child: ChildProcess | undefined;

  constructor(subscribers: readonly HlrSubscriber[]) {
    createHlrDatabase(join(this.#directory, "hlr.db"), subscribers);
    writeFileSync(join(this.#directory, "osmo-hlr.cfg"), hlrConfig(this.host));
  }

  /** Also after `stop`, with the same database. */
  async start(): Promise<this> {
    this.#child = spawn("osmo-hlr", ["-c", "osmo-hlr.cfg", "-l", "hlr.db"], { cwd: this.#directory, stdio: "ignore" });
    await once(this.#child, "spawn");
    await vi.waitFor(() => this.vty("show version"), { timeout: 20_000, interval: 50 });
    return this;
  }

  vty(...commands: string[]): Promise<string> {
    return vty({ connect: (port) => connect(port, this.host) }, { port: VTY_PORT }, ...commands);
  }

  /** SIGSTOP makes it silent with its connections open, until SIGCONT. */
  signal(signal: "SIGSTOP" | "SIGCONT"): void {
    this.#child?.kill(signal);
  }

  async stop(): Promise<void> {
    if (this.#child?.kill("SIGKILL")) await once(this.#child, "exit");
  }

  async remove(): Promise<void> {
    await this.stop();
    rmSync(this.#directory, { recursive: true, force: true });
  }
}
