/** A process of the benchmark, and what /proc says of it. */
import { type ChildProcess, spawn } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const WAIT_MS = 30_000;
const OUTPUT_KEPT = 2000;

const running = new Set<ChildProcess>();
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
});

/** Of all threads. The times in `stat` count in steps of 10 ms, too coarse for a short burst. */
export function cpuMicroseconds(pid: number): number {
  const tasks = `/proc/${pid}/task`;
  const nanoseconds = (task: string): number =>
    Number.parseInt(readFileSync(`${tasks}/${task}/schedstat`, "latin1"), 10);
  return readdirSync(tasks).reduce((sum, task) => sum + nanoseconds(task), 0) / 1000;
}

export class Child {
  /** The end of what it has printed. */
  output = "";
  private readonly process: ChildProcess;
  private readonly closed: Promise<void>;

  constructor(
    private readonly name: string,
    program: string,
    args: readonly string[],
    environment: Readonly<Record<string, string>> = {},
  ) {
    const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], env: { ...process.env, ...environment } });
    const keep = (text: Buffer | Error): void => {
      this.output = (this.output + String(text)).slice(-OUTPUT_KEPT);
    };
    child.stdout.on("data", keep);
    child.stderr.on("data", keep);
    child.on("error", keep);
    running.add(child);
    this.process = child;
    this.closed = new Promise((resolve) => child.once("close", resolve)).then(() => void running.delete(child));
  }

  get pid(): number {
    if (this.process.pid === undefined || !running.has(this.process)) {
      throw new Error(`${this.name} is not running:\n${this.output}`);
    }
    return this.process.pid;
  }

  /** Resident now, or at its highest. */
  bytes(field: "VmRSS" | "VmHWM"): number {
    const status = readFileSync(`/proc/${this.pid}/status`, "latin1");
    return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) * 1024;
  }

  async until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
    const deadline = performance.now() + WAIT_MS;
    while (!(await holds())) {
      if (!running.has(this.process) || performance.now() > deadline) {
        throw new Error(`${this.name} never ${what}:\n${this.output}`);
      }
      await sleep(2);
    }
  }

  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<void> {
    this.process.kill(signal);
    const impatience = setTimeout(() => this.process.kill("SIGKILL"), WAIT_MS);
    await this.closed;
    clearTimeout(impatience);
  }
}
