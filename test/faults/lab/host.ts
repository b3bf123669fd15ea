/** One program with an address and a clock of its own, as if it had a machine to itself. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** The loader expands $LIB. Debian's Redis links jemalloc, which deadlocks libfaketime, so libc's malloc goes first. */
const PRELOAD = "/usr/$LIB/faketime/libfaketimeMT.so.1 libc.so.6";

export interface Place {
  /** For files that nobody reads after the run. */
  readonly data: string;
  readonly logs: string;
  /** Adds a line to the record of what was done. */
  note(text: string): void;
}

export class Host {
  readonly address: string;
  readonly dir: string;
  #child: ChildProcess | undefined;
  #exited: Promise<unknown> | undefined;

  /** `id` is the last octet of its address, and the group by which the network knows its packets. */
  constructor(
    readonly name: string,
    readonly id: number,
    protected readonly place: Place,
  ) {
    this.address = `127.0.0.${id}`;
    this.dir = join(place.data, name);
    mkdirSync(this.dir, { recursive: true });
    writeFileSync(join(this.dir, "clock"), "+0\n");
  }

  get running(): boolean {
    return this.#child?.exitCode === null && this.#child.signalCode === null;
  }

  protected async run(command: string, args: readonly string[]): Promise<void> {
    this.place.note(`start ${this.name}`);
    const log = openSync(join(this.place.logs, `${this.name}.log`), "a");
    const env = {
      PATH: process.env.PATH,
      LD_PRELOAD: PRELOAD,
      FAKETIME_TIMESTAMP_FILE: join(this.dir, "clock"),
      FAKETIME_CACHE_DURATION: "1",
      FAKETIME_DONT_FAKE_MONOTONIC: "1",
      FAKETIME_FORCE_MONOTONIC_FIX: "0",
      NO_FAKE_STAT: "1",
    };
    this.#child = spawn(command, args, { cwd: this.dir, gid: this.id, env, stdio: ["ignore", log, log] });
    closeSync(log);
    await once(this.#child, "spawn");
    this.#exited = once(this.#child, "exit");
  }

  async kill(): Promise<void> {
    this.signal("SIGKILL");
    await this.#exited;
  }

  signal(signal: "SIGKILL" | "SIGSTOP" | "SIGCONT"): void {
    this.place.note(`${signal} ${this.name}`);
    this.#child?.kill(signal);
  }

  /** Takes effect within two seconds. The monotonic clock runs on. */
  setClock(secondsAhead: number): void {
    const offset = `${secondsAhead < 0 ? "" : "+"}${secondsAhead}`;
    this.place.note(`clock of ${this.name} ${offset} s`);
    writeFileSync(join(this.dir, "clock.next"), `${offset}\n`);
    renameSync(join(this.dir, "clock.next"), join(this.dir, "clock"));
  }
}
