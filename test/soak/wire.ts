/** A capture of the guest's signalling. Resets are counted there, so that the nodes are not their own witnesses. */
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { GB_PORT } from "../interop/support/core-network.js";
import type { Guest } from "../interop/support/guest.js";
import type { GuestProcess } from "../interop/support/guest-process.js";

/** About a day of the soak. Past this the capture stops, which fails the run. */
const MAX_KILOBYTES = 2_000_000;
/** RESET-INDICATION has this type in both TS 29.018 and TS 29.118. */
const RESET = 0x15;

export class Wire {
  private constructor(
    private readonly guest: Guest,
    private readonly dumpcap: GuestProcess,
    readonly file: string,
  ) {}

  static async tap(guest: Guest): Promise<Wire> {
    const file = join(guest.dir, "wire.pcapng");
    const flags = ["-q", "-i", "lo", "-f", `sctp or udp port ${GB_PORT}`, "-a", `filesize:${MAX_KILOBYTES}`];
    const dumpcap = guest.spawn(["dumpcap", ...flags, "-w", file]);
    await dumpcap.waitForOutput(/File:/);
    return new Wire(guest, dumpcap, file);
  }

  /** By the capture's clock, in seconds. */
  async now(): Promise<number> {
    return Number(await this.guest.exec(["date", "+%s.%N"]));
  }

  /** Ends the capture, and describes each reset on Gs or SGs after that time. */
  async resetsSince(start: number): Promise<string[]> {
    if (!this.dumpcap.running) throw new Error(`the capture ended early\n${this.dumpcap.output}`);
    await this.dumpcap.kill("SIGTERM");
    const onGs = await this.#times(`bssap_plus.msg_type == ${RESET}`);
    const onSgs = await this.#times(`sgsap.msg_type == ${RESET}`);
    // A first start resets Gs, so these show that a later reset would be seen.
    if (onGs.length === 0 || (await this.#times("sgsap.msg_type == 1")).length === 0) {
      throw new Error("tshark finds no reset on Gs or no paging on SGs in the capture");
    }
    return Object.entries({ Gs: onGs, SGs: onSgs }).flatMap(([name, times]) =>
      times
        .filter((time) => time > start)
        .map((time) => `RESET-INDICATION on ${name} at ${(time - start).toFixed(1)} s`),
    );
  }

  async #times(filter: string): Promise<number[]> {
    const flags = ["-n", "-r", this.file, "-Y", filter, "-T", "fields", "-e", "frame.time_epoch"];
    const options = { env: { ...process.env, WIRESHARK_CONFIG_DIR: this.guest.dir }, maxBuffer: 1 << 26 };
    const { stdout } = await promisify(execFile)("tshark", flags, options);
    return stdout.split("\n").filter(Boolean).map(Number);
  }
}
