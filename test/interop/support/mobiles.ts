/** The mobiles of gprs_mobile.py, in the process of fake-bts.py or data-mobile.py. */
import { createInterface } from "node:readline";
import { expect, onTestFailed } from "vitest";
import type { Json } from "../../support/admin-client.js";
import type { Running } from "./sandbox.js";

export interface Mobile {
  readonly imsi: string;
  /** Calls one of its methods. */
  call(method: string, ...args: unknown[]): void;
  /** Its events of that kind so far. */
  told(event: string): Json[];
  /** Calls a method, and waits for the next event of that kind. */
  ask(event: string, method: string, ...args: unknown[]): Promise<Json>;
  /** Waits for so many more events of that kind. Gives the latest. */
  more(event: string, count?: number): Promise<Json>;
}

export class Mobiles {
  readonly #events: Json[] = [];

  constructor(readonly running: Running) {
    createInterface({ input: running.child.stdout }).on("line", (line) => this.#events.push(JSON.parse(line)));
    onTestFailed(() => console.error(running.output.slice(-5000)));
  }

  told(kind: string): Json[] {
    return this.#events.filter(({ event }) => event === kind);
  }

  of(imsi: string): Mobile {
    const call = (...words: unknown[]) => void this.running.child.stdin.write(`${JSON.stringify([imsi, ...words])}\n`);
    const told = (event: string) => this.told(event).filter((each) => each.imsi === imsi);
    async function more(event: string, count = 1) {
      const wanted = told(event).length + count;
      await expect.poll(() => told(event).length, { interval: 20, message: event }).toBeGreaterThanOrEqual(wanted);
      return told(event).at(-1);
    }
    function ask(event: string, ...words: unknown[]) {
      call(...words);
      return more(event);
    }
    return { imsi, call, told, more, ask };
  }
}
