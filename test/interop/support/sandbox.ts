/** A private network with only loopback, so that shipped files run with their own ports and host names. */
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished } from "vitest";

/** What a user's shell has: nothing of the npm run that started the tests. */
export const USER_ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_|GSLINK_|NODE_ENV$)/.test(name)),
);

export function folderForTest(): string {
  const folder = mkdtempSync(join(tmpdir(), "gslink-"));
  chmodSync(folder, 0o755);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Outside the sandbox, since npm may need its registry. Gives the standard output. */
export async function shell(command: string, cwd: string, niceness = 0): Promise<string> {
  const env = { ...USER_ENV, npm_config_prefer_offline: "true", npm_config_audit: "false" };
  const args = ["-n", `${niceness}`, "sh", "-ec", command];
  const { stdout } = await promisify(execFile)("nice", args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** For installing and compiling, which would take every core from the tests beside them. */
export function chore(command: string, cwd: string): Promise<string> {
  return shell(command, cwd, 10);
}

export class Running {
  output = "";
  readonly status: Promise<number | null>;
  #ended = false;

  constructor(readonly child: ChildProcess) {
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", (text) => (this.output += text));
    this.status = once(child, "close").then(([code]) => {
      this.#ended = true;
      return code;
    });
    onTestFinished(async () => void (await this.stop("SIGKILL")));
  }

  /** Signals the whole process group, as a terminal does. */
  stop(signal: NodeJS.Signals): Promise<number | null> {
    try {
      if (!this.#ended && this.child.pid) process.kill(-this.child.pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
    }
    return this.status;
  }

  async prints(text: string): Promise<void> {
    await expect.poll(() => this.#ended || this.output.includes(text)).toBe(true);
    expect(this.output).toContain(text);
  }

  async succeeds(): Promise<string> {
    expect(await this.status, this.output).toBe(0);
    return this.output;
  }
}

export type Sandbox = (command: readonly string[], cwd?: string, env?: object) => Running;

export async function sandboxForTest(hostNames: readonly string[] = []): Promise<Sandbox> {
  const hosts = join(folderForTest(), "hosts");
  writeFileSync(hosts, `127.0.0.1 localhost ${hostNames.join(" ")}\n`);
  const setUp = 'ip link set lo up; mount --bind "$0" /etc/hosts; echo ready; exec cat';
  const holder = new Running(spawn("unshare", ["--net", "--mount", "sh", "-ec", setUp, hosts], { detached: true }));
  await holder.prints("ready");
  return (command, cwd = "/", env = {}) => {
    const enter = [`--target=${holder.child.pid}`, "--net", "--mount", `--wd=${cwd}`];
    const options = { detached: true, env: { ...USER_ENV, no_proxy: "*", ...env } };
    return new Running(spawn("nsenter", [...enter, ...command], options));
  };
}

/** A socket in the file system can be reached from outside the sandbox's network. */
const RELAY = `const net = require("node:net"), [, path, host, port] = process.argv;
net.createServer((outer) => {
  const inner = net.connect(port, host);
  for (const [from, to] of [[outer, inner], [inner, outer]]) from.on("error", () => to.destroy()).pipe(to);
}).listen(path, () => console.log("listening"));`;

/** A port of 127.0.0.1 that leads to that TCP port in the sandbox. */
export async function portInto(sandbox: Sandbox, host: string, port: number): Promise<number> {
  const path = join(folderForTest(), "relay");
  await sandbox([process.execPath, "-e", RELAY, path, host, `${port}`]).prints("listening");
  const server = createServer((outer) => {
    const inner = connect(path);
    outer.on("error", () => inner.destroy()).pipe(inner);
    inner.on("error", () => outer.destroy()).pipe(outer);
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}
