/** A whole core network in one guest: our SGSN, osmo-stp, our VLR, osmo-msc, osmo-hlr and Redis, with a scripted BSC. */
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";
import { ensureBuilt } from "../../../scripts/compile.mjs";
import { binOf } from "../../../scripts/project.mjs";
import { AdminClient } from "../../support/admin-client.js";
import { merge, type Settings, SGSN, VLR } from "../../support/node.js";
import { FakeBsc } from "./fake-bsc.js";
import type { Guest } from "./guest.js";
import type { GuestProcess } from "./guest-process.js";
import { startHlr } from "./osmo-hlr.js";
import { type Msc, SGS_PORT, startMsc } from "./osmo-msc.js";
import { STP_SGSN, STP_VLR, startStp } from "./osmo-stp.js";
import { PATHS, routeFrom } from "./paths.js";

const ABORT_SCTP = fileURLToPath(new URL("abort-sctp.py", import.meta.url));
/** The BSC has M3UA's own port. */
const STP_PORT = 2915;
export const GB_PORT = 23_000;
const [SGS_PATH] = PATHS;
const REDIS = "redis-server --bind 127.0.0.1 --dir /run --appendonly yes --appendfsync always".split(" ");

const ROLES = {
  vlr: { own: VLR, peer: SGSN, asp: STP_VLR, adminPort: 8080 },
  sgsn: { own: SGSN, peer: VLR, asp: STP_SGSN, adminPort: 8081 },
};
const NEIGHBOURS = {
  vlr: { authorize: "sgs", sgs: { connect: `${SGS_PATH}:${SGS_PORT}` } },
  sgsn: { gb: { listen: `127.0.0.1:${GB_PORT}` } },
};

type Role = keyof typeof ROLES;
/** What can be killed and started again. */
export type Part = Role | "stp" | "redis";

export interface CoreOptions {
  readonly imsis: readonly string[];
  /** Changes to the SGSN's `sgsn` block. All else has its default. */
  readonly sgsn?: Settings;
}

export class CoreNetwork {
  /** Every process that has played each part, the latest last. */
  readonly runs: Record<Part, GuestProcess[]> = { vlr: [], sgsn: [], stp: [], redis: [] };

  private constructor(
    readonly guest: Guest,
    readonly bsc: FakeBsc,
    readonly msc: Msc,
    readonly api: Readonly<Record<Role, AdminClient>>,
    /** The port of this host's loopback at which a BSS finds the SGSN. */
    readonly gbPort: number,
    private readonly options: CoreOptions,
  ) {}

  /** Resolves when every link is up, and the resets of the first start are over. It ends with the guest. */
  static async start(guest: Guest, options: CoreOptions): Promise<CoreNetwork> {
    ensureBuilt();
    await guest.exec(routeFrom(SGS_PORT, SGS_PATH));
    const subscribers = options.imsis.map((imsi) => ({ imsi, msisdn: imsi.slice(-6) }));
    const [hlr, bsc] = await Promise.all([startHlr(guest, subscribers), FakeBsc.start(guest)]);
    const msc = await startMsc(guest, { bsc, t3212: 0, sgsHost: SGS_PATH });
    await hlr.hasMsc();
    const client = async (role: Role) =>
      new AdminClient(`http://127.0.0.1:${await guest.forward(ROLES[role].adminPort)}`);
    const api = { vlr: await client("vlr"), sgsn: await client("sgsn") };
    const core = new CoreNetwork(guest, bsc, msc, api, await guest.forwardUdp(GB_PORT), options);
    await Promise.all([core.run("redis"), core.run("stp")]);
    await Promise.all([core.run("vlr"), core.run("sgsn")]);
    await core.#joined();
    return core;
  }

  /** Resolves when the part serves again. Its links may still be down. */
  async run(part: Part): Promise<void> {
    if (part === "stp") {
      this.runs.stp.push((await startStp(this.guest, { port: STP_PORT })).process);
      return;
    }
    const serve = (role: Role) => ["node", binOf("gslink"), "serve", "--config", this.#configure(role)];
    const process = this.guest.spawn(part === "redis" ? REDIS : serve(part));
    this.runs[part].push(process);
    await process.waitForOutput(part === "redis" ? /Ready to accept/ : /"msg":"started"/);
  }

  /** SIGKILL. */
  async kill(part: Part): Promise<void> {
    await this.runs[part].at(-1)?.kill();
  }

  /** Ends the SGs association with an ABORT. */
  async abortSgs(): Promise<void> {
    await this.guest.exec(`python3 ${ABORT_SCTP} "$(busybox pidof osmo-msc)" ${SGS_PORT}`);
  }

  /** Silently drops every packet of SGs, both ways. */
  cutSgs(): Promise<void> {
    return this.guest.cutPath(SGS_PATH);
  }

  restoreSgs(): Promise<void> {
    return this.guest.restorePath(SGS_PATH);
  }

  /** In the VLR's view. */
  async sgsIsUp(): Promise<boolean> {
    return (await this.api.vlr.list("links")).some(({ name, state }) => name === "msc" && state === "active");
  }

  /** What each program has printed, by name. */
  logs(): Record<string, string> {
    const runs = Object.entries({ ...this.runs, msc: [this.msc.process] });
    return Object.fromEntries(runs.map(([name, processes]) => [name, processes.map(({ output }) => output).join("")]));
  }

  #configure(role: Role): string {
    const { own, peer, asp, adminPort } = ROLES[role];
    const { port, routingContext } = asp;
    const link = { name: "stp", connect: `127.0.0.1:${STP_PORT}`, local: `127.0.0.1:${port}`, routingContext };
    const settings = {
      role,
      number: own.number,
      admin: { listen: `127.0.0.1:${adminPort}` },
      store: { url: "redis://127.0.0.1:6379" },
      sigtran: { pointCode: own.pointCode, links: [link] },
      peers: [peer],
      [role]: role === "sgsn" ? merge(NEIGHBOURS.sgsn, this.options.sgsn ?? {}) : NEIGHBOURS.vlr,
    };
    return this.guest.writeFile(`${role}.yaml`, stringify(settings));
  }

  async #joined(): Promise<void> {
    await this.msc.process.waitUntil("the SGs link", () => this.sgsIsUp());
    for (const role of ["vlr", "sgsn"] as const) {
      await this.runs[role][0]?.waitUntil("its peer", async () => {
        const peers = await this.api[role].list("peers");
        return peers.every(({ reachable, reset }) => reachable && reset === "acknowledged");
      });
    }
  }
}
