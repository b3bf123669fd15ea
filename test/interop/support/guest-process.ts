import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { until } from "./until.js";

/** Of each kind of output, the latest this much is kept. */
const KEPT_CHARACTERS = 4_000_000;
const WAIT_LIMIT_MS = 90_000;

export interface Exit {
  readonly code: number | null;
  readonly signal: NodeJS.Signals | null;
}

/** A program running in the guest. */
export class GuestProcess {
  stdout = "";
  /** Standard output and standard error, as they came. */
  output = "";
  running = true;
  readonly exited: Promise<Exit>;

  constructor(
    readonly name: string,
    private readonly agent: Socket,
  ) {
    let exit: Exit = { code: null, signal: "SIGKILL" }; // Unless told otherwise, it went with the guest.
    createInterface({ input: agent })
      .on("error", () => agent.destroy())
      .on("line", (line) => {
        if (!line.endsWith("}")) return; // Cut short by the power going off.
        const event: { stdout?: string; stderr?: string; exit?: Exit } = JSON.parse(line);
        this.stdout = (this.stdout + (event.stdout ?? "")).slice(-KEPT_CHARACTERS);
        this.output = (this.output + (event.stdout ?? event.stderr ?? "")).slice(-KEPT_CHARACTERS);
        exit = event.exit ?? exit;
      });
    this.exited = new Promise((resolve) => {
      agent.once("close", () => {
        this.running = false;
        resolve(exit);
      });
    });
  }

  signal(signal: NodeJS.Signals): void {
    if (this.agent.writable) this.agent.write(`${signal}\n`);
  }

  /** Signals it and waits for its end. */
  kill(signal: NodeJS.Signals = "SIGKILL"): Promise<Exit> {
    this.signal(signal);
    return this.exited;
  }

  /** Fails, showing the output, if the program ends first or time runs out. */
  async waitUntil(what: string, condition: () => boolean | Promise<boolean>): Promise<void> {
    await until(async () => !this.running || (await condition()), WAIT_LIMIT_MS).catch(() => {});
    if (!(await condition())) throw new Error(`${this.name}: waited in vain for ${what}\n${this.output.slice(-4000)}`);
  }

  waitForOutput(pattern: RegExp): Promise<void> {
    return this.waitUntil(`${pattern}`, () => pattern.test(this.output));
  }
}
