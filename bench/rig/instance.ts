/** `gslink serve` as a child process. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../../test/support/ports.js";
import type { Options } from "../scenario.js";
import { Child } from "./child.js";
import { SCRATCH } from "./scratch.js";

export class Instance {
  child: Child;
  private starts = 0;
  private readonly file: string;

  private constructor(
    private readonly name: string,
    config: object,
    readonly adminPort: number,
    private readonly options: Options,
  ) {
    this.file = join(SCRATCH, `${adminPort}.yaml`);
    writeFileSync(this.file, JSON.stringify({ ...config, admin: { listen: `127.0.0.1:${adminPort}` } }));
    this.child = this.spawn();
  }

  /** `name` names the CPU profile. `config` lacks only `admin`. */
  static async start(name: string, config: object, options: Options): Promise<Instance> {
    const instance = new Instance(name, config, await freePort(), options);
    await instance.ready();
    return instance;
  }

  private spawn(): Child {
    const { gslink, profile } = this.options;
    const name = this.starts++ === 0 ? this.name : `${this.name}-restarted`;
    const flags = profile ? ["--cpu-prof", `--cpu-prof-dir=${profile}`, `--cpu-prof-name=${name}.cpuprofile`] : [];
    // Not in the file, which a build that is compared with this one may have to read without knowing the setting.
    const environment = { GSLINK_ADMIN_AUDIT: "admin" };
    return new Child("gslink", process.execPath, [...flags, gslink, "serve", "--config", this.file], environment);
  }

  private async ready(): Promise<void> {
    // Watching the log first keeps refused connections from competing with the start-up that is being timed.
    await this.logged("started", '"msg":"started"');
    await this.child.until("became ready", async () => (await this.get("/readyz")).status === 200);
  }

  logged(what: string, text: string): Promise<void> {
    return this.child.until(what, () => this.child.output.includes(text));
  }

  async get(path: string): Promise<{ status: number; body: string }> {
    const response = await fetch(`http://127.0.0.1:${this.adminPort}${path}`);
    return { status: response.status, body: await response.text() };
  }

  /** Milliseconds from starting the new process until /readyz says 200. */
  async restart(): Promise<number> {
    await this.child.stop();
    const start = performance.now();
    this.child = this.spawn();
    await this.ready();
    return performance.now() - start;
  }
}
