/** A mobile's own IP stack: a tun device in a further network namespace, joined to its PDP context. */
import { execFile } from "node:child_process";
import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { promisify } from "node:util";
import koffi from "koffi";
import { Child } from "../rig/child.js";

const run = promisify(execFile);

const DEVICE = "handset";
const TUNSETIFF = 0x400454ca;
/** IFF_TUN and IFF_NO_PI. */
const BARE_IP = 0x1001;
const IFREQ = { octets: 40, flags: 16 };
const MTU = 1500;
/** The namespace lasts as long as a process in it. */
const LIFETIME_S = 600;

function openTun(): number {
  const fd = openSync("/dev/net/tun", constants.O_RDWR | constants.O_NONBLOCK);
  const request = Buffer.alloc(IFREQ.octets);
  request.write(DEVICE);
  request.writeUInt16LE(BARE_IP, IFREQ.flags);
  const ioctl = koffi.load(null).func("int ioctl(int, unsigned long, void *)");
  if (ioctl(fd, TUNSETIFF, request) < 0) throw new Error(`no tun device: errno ${koffi.errno()}`);
  return fd;
}

export class Handset {
  private readonly fd = openTun();
  private readonly scratch = Buffer.alloc(MTU);
  private readonly holder = new Child("unshare", "unshare", ["--net", "sh", "-c", `echo in; exec sleep ${LIFETIME_S}`]);

  static async start(address: string): Promise<Handset> {
    const handset = new Handset();
    const { holder } = handset;
    await holder.until("made a namespace", () => holder.output.startsWith("in"));
    await run("ip", ["link", "set", DEVICE, "netns", String(holder.pid)]);
    await handset.run("ip", "address", "add", address, "dev", DEVICE);
    await handset.run("ip", "link", "set", DEVICE, "mtu", String(MTU), "up");
    await handset.run("ip", "route", "add", "default", "dev", DEVICE);
    return handset;
  }

  /** Resolves to what the program has printed. */
  async run(...command: string[]): Promise<Buffer> {
    const args = ["--target", String(this.holder.pid), "--net", ...command];
    return (await run("nsenter", args, { encoding: "buffer", maxBuffer: 2 ** 24 })).stdout;
  }

  write(packet: Buffer): void {
    writeSync(this.fd, packet);
  }

  /** Undefined if it has nothing to send. */
  read(): Buffer | undefined {
    try {
      return Buffer.from(this.scratch.subarray(0, readSync(this.fd, this.scratch)));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "EAGAIN") return undefined;
      throw error;
    }
  }

  async stop(): Promise<void> {
    closeSync(this.fd);
    await this.holder.stop("SIGKILL");
  }
}
