/** `gslink/node`: a node in the caller's process. */

import { setMaxListeners } from "node:events";
import { checkOptions } from "../admin/client/options.js";
import { TIMERS, type TimerName } from "../machines/association/variables.js";
import { configFrom } from "./config/load.js";
import type { NodeSettings } from "./config/schema.js";
import { logFor } from "./log.js";
import { startNode as wire } from "./node.js";
import { READY_LIMIT, untilReady } from "./ready.js";

export { ConfigError } from "./config/problems.js";
export type { NodeSettings };

export interface NodeOptions {
  /** Takes the log, a JSON line at a time. Without it, there is a log only if `log.level` is set, on standard output. */
  readonly logTo?: { write(line: string): unknown };
  /** Timers of TS 29.018 in milliseconds, free of its ranges, so that a test need not wait. They override the settings'. */
  readonly timers?: { readonly [N in TimerName]?: number };
}

export interface EmbeddedNode {
  readonly role: "vlr" | "sgsn";
  readonly number: string;
  /** Where REST listens, such as `http://127.0.0.1:40123`. With `admin.tls` it begins with `https`. */
  readonly url: string;
  /** The `host:port` that a link listens on or connects to, by its name in `GET /v1/links`. Gb's is `gb`. */
  address(link: string): string;
  /**
   * Resolves once the store answers, and every peer is reachable and has acknowledged this node's reset.
   * After `timeout` milliseconds, 10,000 by default, it rejects with what is missing.
   */
  ready(options?: { readonly timeout?: number }): Promise<void>;
  /** When it resolves, no socket or timer of the node is left. It may be called more than once. */
  stop(): Promise<void>;
}

const MAX_TIMER = 86_400_000;

function checkTimers(timers: object): void {
  checkOptions(timers, Object.keys(TIMERS));
  for (const [name, value] of Object.entries(timers)) {
    if (Number.isInteger(value) && value >= 0 && value <= MAX_TIMER) continue;
    throw new RangeError(`timers.${name} must be whole milliseconds from 0 to ${MAX_TIMER}`);
  }
}

/** Resolves once everything listens, without waiting for peers. If it rejects, nothing is left open. */
export async function startNode(settings: NodeSettings, options: NodeOptions = {}): Promise<EmbeddedNode> {
  checkOptions(options, ["logTo", "timers"]);
  const { logTo, timers = {} } = options;
  checkTimers(timers);
  const given = await configFrom(settings);
  const config = { ...given, timers: { ...given.timers, ...timers } };
  if (logTo !== undefined && typeof logTo?.write !== "function") {
    throw new TypeError("logTo must have a write method, as process.stderr has");
  }
  const quiet = settings.log?.level === undefined || config.log.level === "silent";
  const destination = logTo ?? (quiet ? null : process.stdout);
  const level = destination ? config.log.level : "silent";
  const log = logFor({ ...config, log: { ...config.log, level } }, destination);
  const node = await wire(config, log);
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  return {
    role: config.role,
    number: config.number,
    url: node.url,
    address(link: string): string {
      const links = node.links();
      const found = links.find(({ name }) => name === link);
      if (!found) throw new Error(`no link is named ${link}: there are ${links.map(({ name }) => name).join(", ")}`);
      return found.address;
    },
    async ready({ timeout = READY_LIMIT } = {}): Promise<void> {
      if (!Number.isFinite(timeout) || timeout < 0) throw new RangeError("timeout must be a number of milliseconds");
      await untilReady(node, timeout, stopping.signal);
    },
    stop(): Promise<void> {
      stopping.abort();
      return node.stop();
    },
  };
}
