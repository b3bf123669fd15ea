import { type ChildProcess, spawn } from "node:child_process";
import { createSocket, type RemoteInfo } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { join as joinSockets, tunnel } from "./guest/link.mjs";
import { GuestProcess } from "./guest-process.js";
import { type Path, SET_UP_PATHS, setLoss } from "./paths.js";

export const PROJECT_ROOT = fileURLToPath(new URL("../../..", import.meta.url));

const BOOT_LIMIT_MS = 90_000;
const SYSTEM_PATH = "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

/** An argument list, or a line for bash. */
export type Command = readonly string[] | string;

export interface SpawnOptions {
  /** The project's root by default. */
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string>>;
}

/**
 * A Linux kernel with SCTP, whatever the host's has: User-Mode Linux in a network namespace with no way out.
 * It needs root. It sees the host's files read-only, and can write to /run and to `dir`.
 * It carries a few thousand messages a second, so it shows correctness and never speed.
 */
export class Guest {
  /** A directory that the test and the guest share, at the same path. */
  readonly dir = mkdtempSync(join(tmpdir(), "gslink-guest-"));
  readonly #host: ChildProcess;
  readonly #ended: Promise<unknown>;
  readonly #forwarders: Server[] = [];

  private constructor(memory: string) {
    const script = fileURLToPath(new URL("guest/host.mjs", import.meta.url));
    const env = { ...process.env, PATH: `${process.env.PATH}:${SYSTEM_PATH}` };
    this.#host = spawn("unshare", ["--net", process.execPath, script, this.dir, memory], { env });
    this.#ended = once(this.#host, "exit").catch(() => {});
  }

  static async boot({ memory = "1024M" }: { memory?: string } = {}): Promise<Guest> {
    const guest = new Guest(memory);
    try {
      await guest.#booted();
      await guest.exec(SET_UP_PATHS);
    } catch (error) {
      await guest.stop();
      throw error;
    }
    return guest;
  }

  /** `node` is the Node that runs the test, wherever it is installed. A signal to a bash line goes to bash. */
  spawn(command: Command, { cwd = PROJECT_ROOT, env }: SpawnOptions = {}): GuestProcess {
    const argv = typeof command === "string" ? ["bash", "-c", command] : command;
    const defaults = { PATH: `${dirname(process.execPath)}:${SYSTEM_PATH}`, HOME: "/run", TMPDIR: "/run" };
    return new GuestProcess(argv.join(" "), this.#ask({ argv, cwd, env: { ...defaults, ...env } }));
  }

  /** Runs to the end and gives the standard output. Fails unless the status is 0. */
  async exec(command: Command, options?: SpawnOptions): Promise<string> {
    const child = this.spawn(command, options);
    const { code, signal } = await child.exited;
    if (code !== 0) throw new Error(`${child.name} ended with ${signal ?? code}\n${child.output}`);
    return child.stdout;
  }

  /** Writes a file in `dir` and gives its path. */
  writeFile(name: string, content: string): string {
    const path = join(this.dir, name);
    writeFileSync(path, content);
    return path;
  }

  /** A TCP connection to a port of the guest. If nothing listens there, it just closes. */
  connect(port: number, host = "127.0.0.1"): Socket {
    return this.#ask({ host, port });
  }

  /** Gives a loopback port of the host that leads to a TCP port of the guest, for `fetch` and other clients. */
  async forward(port: number, host = "127.0.0.1"): Promise<number> {
    const server = createServer({ noDelay: true }, (client) => joinSockets(client, this.connect(port, host)));
    this.#forwarders.push(server);
    await once(server.listen(0, "127.0.0.1"), "listening");
    return (server.address() as AddressInfo).port;
  }

  /** As `forward`, for UDP. It serves one client: answers go to whoever sent last. */
  async forwardUdp(port: number, host = "127.0.0.1"): Promise<number> {
    const udp = createSocket("udp4");
    await once(udp.bind(0, "127.0.0.1"), "listening");
    let client: RemoteInfo | undefined;
    udp.on("message", (_, sender) => (client = sender));
    const send = (datagram: Buffer): void => client && udp.send(datagram, client.port, client.address);
    tunnel(this.#ask({ udp: true, host, port }), udp, send);
    return udp.address().port;
  }

  /** Silently drops every packet to one of `PATHS`. */
  async cutPath(path: Path): Promise<void> {
    await this.exec(setLoss(path, 100));
  }

  async restorePath(path: Path): Promise<void> {
    await this.exec(setLoss(path, 0));
  }

  /** Powers off, which ends every process in the guest. */
  async stop(): Promise<void> {
    for (const server of this.#forwarders) server.close();
    this.#host.kill();
    await this.#ended;
    rmSync(this.dir, { recursive: true, force: true });
  }

  #ask(request: object): Socket {
    const socket = connect(join(this.dir, "agent.sock"));
    socket.on("error", () => socket.destroy()).write(`${JSON.stringify(request)}\n`);
    return socket;
  }

  #booted(): Promise<void> {
    return new Promise((resolve, reject) => {
      let log = "";
      const fail = (why: unknown): void => {
        clearTimeout(limit);
        reject(new Error(`the guest did not boot (${why}); it needs root and the packages in .ci/run\n${log}`));
      };
      const limit = setTimeout(fail, BOOT_LIMIT_MS, "timed out");
      this.#host.once("error", fail).once("close", (code) => fail(`status ${code}`));
      for (const stream of [this.#host.stdout, this.#host.stderr]) {
        stream?.on("data", (text) => {
          log = (log + text).slice(-4000);
          if (!log.includes("guest agent is listening")) return;
          clearTimeout(limit);
          resolve();
        });
      }
    });
  }
}
