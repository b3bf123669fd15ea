/** GTP's ports are fixed and a GGSN makes a tun device, so the data rows run in a process with a network of its own. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import type { Figure, Options, Scenario } from "../scenario.js";

export interface Order extends Pick<Options, "gslink" | "profile" | "quick"> {
  readonly rows: readonly string[];
}

/** One line of JSON from that process. */
export interface Report {
  readonly figure?: Figure;
  readonly progress?: string;
  readonly invalid?: string;
}

export const DATA: Scenario = {
  rows: ["data-10", "data-1k", "data-redis", "data-flood", "data-tcp"],
  async *run({ gslink, profile, quick, wants, progress }) {
    const order: Order = { gslink, profile, quick, rows: DATA.rows.filter(wants) };
    const namespaces = process.getuid?.() === 0 ? ["--net"] : ["--map-root-user", "--net"];
    const main = fileURLToPath(new URL("inside.ts", import.meta.url));
    const command = [process.execPath, "--import", import.meta.resolve("tsx"), main, JSON.stringify(order)];
    // It ends, with its children, when its input closes.
    const child = spawn("unshare", [...namespaces, ...command], { stdio: ["pipe", "pipe", "inherit"] });
    await once(child, "spawn");
    const closed = once(child, "close");
    for await (const line of createInterface(child.stdout)) {
      const report: Report = JSON.parse(line);
      if (report.invalid) throw new Error(report.invalid);
      if (report.progress) progress(report.progress);
      if (report.figure) yield report.figure;
    }
    const [status] = await closed;
    if (status !== 0) throw new Error(`the process in the network namespace ended with ${status}`);
  },
};
