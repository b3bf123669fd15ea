/** Whole nodes for tests: in this process or as a child, alone or as a joined pair. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { expect, vi } from "vitest";
import { stringify } from "yaml";
import { binOf, root } from "../../scripts/project.mjs";
import { validateConfig } from "../../src/node/config/validate.js";
import { createLog } from "../../src/node/log.js";
import { startNode } from "../../src/node/node.js";
import type { Exit } from "../interop/support/guest-process.js";
import { AdminClient, type Json } from "./admin-client.js";
import { freePort } from "./ports.js";

export const VLR = { number: "99900000001", pointCode: "0.23.2" };
export const SGSN = { number: "99900000002", pointCode: "0.23.1" };
export const LOCATION_AREA = "001-01-4660";
export const CELL = "001-01-4660-86-43981";

const WAIT = { timeout: 45_000, interval: 20 };

/** Settings as a file would hold them. */
export type Settings = Record<string, Json>;

/** Blocks are merged. Lists and values are replaced. */
export function merge(base: Settings, changes: Settings): Settings {
  const merged = { ...base };
  for (const [key, value] of Object.entries(changes)) {
    merged[key] = value?.constructor === Object ? merge(base[key] ?? {}, value) : value;
  }
  return merged;
}

export function tcpLink(mode: "listen" | "connect", port: number, name = "gs"): Settings {
  return { name, transport: "tcp", [mode]: `127.0.0.1:${port}`, maxReconnectDelay: "200ms" };
}

async function settingsFor(role: string, own: typeof VLR, peer: object, link: Settings): Promise<Settings> {
  const admin = { listen: `127.0.0.1:${await freePort()}` };
  return { role, number: own.number, admin, sigtran: { pointCode: own.pointCode, links: [link] }, peers: [peer] };
}

/** A VLR that listens for M3UA on that port. */
export async function vlrSettings(port: number, changes: Settings = {}): Promise<Settings> {
  return merge(await settingsFor("vlr", VLR, SGSN, tcpLink("listen", port)), changes);
}

/** An SGSN that connects to that port. */
export async function sgsnSettings(port: number, changes: Settings = {}): Promise<Settings> {
  return merge(await settingsFor("sgsn", SGSN, VLR, tcpLink("connect", port)), changes);
}

export interface TestNode {
  readonly api: AdminClient;
  /** To start the same node again. */
  readonly settings: Settings;
  /** The log so far. */
  output(): string;
  stop(): Promise<unknown>;
}

export async function startInProcess(settings: Settings): Promise<TestNode> {
  const config = validateConfig(settings);
  const lines: string[] = [];
  const node = await startNode(config, createLog(config.log.level, { write: (line) => lines.push(line) }));
  return {
    api: new AdminClient(node.url, config.admin.token),
    settings,
    output: () => lines.join(""),
    stop: node.stop,
  };
}

/** The `gslink` command, as it is built. */
export class Gslink {
  stdout = "";
  stderr = "";
  running = true;
  readonly exited: Promise<Exit>;
  readonly #child;

  constructor(...args: string[]) {
    this.#child = spawn(process.execPath, [binOf("gslink"), ...args], { cwd: root });
    for (const name of ["stdout", "stderr"] as const) {
      this.#child[name].setEncoding("utf8").on("data", (text) => {
        this[name] += text;
      });
    }
    const killOnExit = (): boolean => this.#child.kill("SIGKILL");
    process.setMaxListeners(process.getMaxListeners() + 1).once("exit", killOnExit);
    this.exited = once(this.#child, "close").then(([code, signal]) => {
      this.running = false;
      process.off("exit", killOnExit);
      return { code, signal };
    });
  }

  /** Fails, showing the output, if the program ends first or time runs out. */
  async waitForOutput(pattern: RegExp): Promise<void> {
    // Not vi.waitUntil: `npm run faults` runs outside vitest.
    const deadline = performance.now() + WAIT.timeout;
    while (this.running && !pattern.test(this.stdout) && performance.now() < deadline) await delay(WAIT.interval);
    if (!pattern.test(this.stdout)) throw new Error(`gslink never printed ${pattern}\n${this.stdout}${this.stderr}`);
  }

  kill(signal: NodeJS.Signals = "SIGTERM"): Promise<Exit> {
    this.#child.kill(signal);
    return this.exited;
  }
}

/** Runs `gslink <command> --config FILE`, with a file that lasts as long as the process. */
export function gslinkWith(command: string, content: Settings | string, ...flags: string[]): Gslink {
  const dir = mkdtempSync(join(tmpdir(), "gslink-node-"));
  const file = join(dir, "node.yaml");
  writeFileSync(file, typeof content === "string" ? content : stringify(content));
  const gslink = new Gslink(command, "--config", file, ...flags);
  gslink.exited.then(() => rmSync(dir, { recursive: true }));
  return gslink;
}

/** `gslink serve` as a child process. Its log level must let `info` through. */
export async function startChild(settings: Settings): Promise<TestNode & { readonly process: Gslink }> {
  const child = gslinkWith("serve", settings);
  await child.waitForOutput(/"msg":"started"/).catch(async (error) => {
    await child.kill("SIGKILL");
    throw error;
  });
  const api = new AdminClient(`http://${settings.admin.listen}`, settings.admin.token);
  return { api, settings, process: child, output: () => child.stdout + child.stderr, stop: () => child.kill() };
}

/** Waits until each node reaches all its peers, and they have acknowledged its latest reset. */
export async function joined(...nodes: { readonly api: AdminClient }[]): Promise<void> {
  for (const { api } of nodes) {
    await vi.waitFor(async () => {
      for (const peer of await api.list("peers"))
        expect(peer).toMatchObject({ reachable: true, reset: "acknowledged" });
    }, WAIT);
  }
}

export interface Pair {
  readonly vlr: TestNode;
  readonly sgsn: TestNode;
  stop(): Promise<void>;
}

/** A VLR and an SGSN in this process, joined over TCP. Having just reset, the SGSN has 'SGSN-Reset' set for T12-1. */
export async function startPair(changes: { both?: Settings; vlr?: Settings; sgsn?: Settings } = {}): Promise<Pair> {
  const { both = {}, vlr: forVlr = {}, sgsn: forSgsn = {} } = changes;
  const port = await freePort();
  const vlr = await startInProcess(await vlrSettings(port, merge(both, forVlr)));
  const sgsn = await startInProcess(await sgsnSettings(port, merge(both, forSgsn)));
  await joined(vlr, sgsn);
  return { vlr, sgsn, stop: async () => void (await Promise.all([vlr.stop(), sgsn.stop()])) };
}

let subscribers = 0;

/** An IMSI that this test file has not used yet. */
export function freshImsi(): string {
  return `00101${String(++subscribers).padStart(10, "0")}`;
}

/** Attaches a new subscriber and completes its TMSI reallocation. Gives the VLR's association. */
export async function attach(vlr: AdminClient, sgsn: AdminClient, cell = CELL, imsi = freshImsi()): Promise<Json> {
  const { outcome, association } = await sgsn.command(imsi, "location-update", { type: "imsi-attach", cell });
  expect(outcome).toBe("accepted");
  await sgsn.command(imsi, "tmsi-reallocation-complete");
  return vi.waitFor(async () => {
    const atVlr = await vlr.association(imsi);
    expect(atVlr).toMatchObject({ state: "Gs-ASSOCIATED", tmsi: association.tmsi });
    return atVlr;
  }, WAIT);
}
