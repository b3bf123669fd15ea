/** Strikes one fault after another, and after each sends an SMS to every mobile that takes itself to be attached. */
import { copyFileSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { seeded, take } from "../../src/tools/simulate/load.js";
import { imsiAt } from "../../src/tools/simulate/requests.js";
import { CoreNetwork } from "../interop/support/core-network.js";
import { Guest } from "../interop/support/guest.js";
import { until } from "../interop/support/until.js";
import { Crowd } from "./crowd.js";
import { FAULTS, type FaultName } from "./faults.js";
import type { Subscriber } from "./subscriber.js";
import { Wire } from "./wire.js";

const IMSIS = Array.from({ length: 50 }, (_, index) => imsiAt("001010000100001", index));
/** From a repair to the first SMS that must arrive. */
const GRACE_MS = 15_000;
const DELIVERY_LIMIT_MS = 20_000;
const ATTACH_LIMIT_MS = 60_000;
/** How many mobiles act just before a fault and again during it, and how many are sent an SMS during it. */
const [STIRRED, SENT_IN_OUTAGE] = [4, 3];

export interface SoakOptions {
  readonly seed: number;
  /** No fault is begun after this, once each kind has struck. */
  readonly seconds: number;
  readonly faults?: readonly FaultName[];
  readonly print?: (line: string) => void;
}

export interface SoakReport {
  readonly struck: FaultName[];
  /** The SMS that had to arrive, and those that did. */
  sent: number;
  delivered: number;
  slowestMs: number;
  /** What the mobiles did. */
  readonly counts: Record<string, number>;
  readonly resets: string[];
  /** Every loss, with its evidence. */
  readonly violations: string[];
  /** After a violation or a reset, the folder with the capture and the logs. */
  evidence?: string;
}

class Soak {
  readonly report: SoakReport = {
    struck: [],
    sent: 0,
    delivered: 0,
    slowestMs: 0,
    counts: {},
    resets: [],
    violations: [],
  };
  readonly #random: () => number;
  readonly #crowd: Crowd;
  readonly #start = performance.now();
  #texts = 0;
  /** The IMSIs for which the MSC may still hold a text. */
  readonly #backlog = new Set<string>();

  constructor(
    private readonly core: CoreNetwork,
    private readonly options: SoakOptions,
  ) {
    this.#random = seeded(options.seed);
    this.#crowd = new Crowd(core, IMSIS, this.#random, {
      count: (what) => this.#count(what),
      clock: () => this.#clock(),
    });
  }

  async run(): Promise<void> {
    const { seconds, faults = Object.keys(FAULTS) as FaultName[] } = this.options;
    try {
      await this.#crowd.start();
      await until(() => this.#crowd.inService().length > IMSIS.length * 0.8, ATTACH_LIMIT_MS);
      await this.#check("the start");
      const turns: number[] = [];
      while (this.report.struck.length < faults.length || performance.now() - this.#start < seconds * 1000) {
        if (turns.length === 0) turns.push(...faults.keys());
        await this.#strike(faults[take(turns, this.#random) ?? 0] as FaultName);
      }
      const inboxes = this.#crowd.subscribers.flatMap(({ onA }) => onA.inbox);
      this.#count("SMS of an outage that arrived", new Set(inboxes.filter((text) => text.startsWith("outage"))).size);
    } finally {
      await this.#crowd.stop();
    }
  }

  async #strike(name: FaultName): Promise<void> {
    const began = this.#clock();
    for (const subscriber of this.#some(STIRRED)) subscriber.stir();
    await FAULTS[name](this.core, () => this.#outage());
    this.report.struck.push(name);
    const event = `${name} from ${began} to ${this.#clock()}`;
    await delay(GRACE_MS);
    await this.#check(event);
  }

  /** These SMS need not arrive, but what their pagings leave behind must not hold up the later ones. */
  async #outage(): Promise<void> {
    const over = delay(1000 + this.#random() * 2000);
    for (const subscriber of this.#some(STIRRED)) subscriber.stir();
    for (const { mobile } of this.#some(SENT_IN_OUTAGE)) {
      this.#backlog.add(mobile.imsi);
      const accepted = () => this.#count("SMS sent in an outage");
      await this.core.msc.sms(mobile.imsi, `outage ${++this.#texts}`).then(accepted, () => {});
    }
    await over;
  }

  async #check(after: string): Promise<void> {
    const { report } = this;
    const attached = this.#crowd.inService();
    if (attached.length < IMSIS.length / 2)
      report.violations.push(`after ${after}, only ${attached.length} are attached`);
    for (const subscriber of attached) subscriber.waiting = true;
    // osmo-msc 1.9 sends a subscriber only its oldest text, and leaves the next until its queue is run again.
    for (const { mobile } of attached) {
      if (this.#backlog.delete(mobile.imsi)) await this.core.msc.vty(`subscriber imsi ${mobile.imsi} sms delete-all`);
    }
    const deliveries: Promise<boolean>[] = [];
    // The MSC's VTY has a short backlog, so the texts are handed in one by one.
    for (const subscriber of attached) {
      const text = `text ${++this.#texts}`;
      const refusal = await this.core.msc.sms(subscriber.mobile.imsi, text).catch(String);
      deliveries.push(this.#follow(subscriber, text, refusal || undefined, after));
    }
    const delivered = (await Promise.all(deliveries)).filter(Boolean).length;
    report.sent += attached.length;
    report.delivered += delivered;
    this.options.print?.(`${this.#clock()}: after ${after}, ${delivered} of ${attached.length} SMS delivered`);
  }

  async #follow(subscriber: Subscriber, text: string, refusal: string | undefined, after: string): Promise<boolean> {
    const { mobile, onA, diary } = subscriber;
    const [sentAt, since] = [this.#clock(), performance.now()];
    const arrived = refusal === undefined && (await until(() => onA.inbox.includes(text), DELIVERY_LIMIT_MS));
    if (arrived) this.report.slowestMs = Math.max(this.report.slowestMs, Math.round(performance.now() - since));
    else {
      this.#backlog.add(mobile.imsi);
      const views = Object.entries(this.core.api).map(
        async ([role, api]) => `${role}: ${JSON.stringify(await api.association(mobile.imsi).catch(String))}`,
      );
      const what = `after ${after}, "${text}" of ${sentAt} did not reach ${mobile.imsi}: ${refusal ?? "not in the inbox"}`;
      const lines = [what, ...diary, `on A: ${onA.log.slice(-6).join("; ")}`, ...(await Promise.all(views))];
      this.report.violations.push(lines.join("\n    "));
    }
    subscriber.waiting = false;
    return arrived;
  }

  #some(count: number): Subscriber[] {
    const { subscribers } = this.#crowd;
    const pool = [...subscribers.keys()];
    return Array.from({ length: count }, () => subscribers[take(pool, this.#random) ?? 0] as Subscriber);
  }

  #count(what: string, by = 1): void {
    this.report.counts[what] = (this.report.counts[what] ?? 0) + by;
  }

  #clock(): string {
    return `${((performance.now() - this.#start) / 1000).toFixed(1)} s`;
  }
}

function keepEvidence(core: CoreNetwork, wire: Wire): string {
  const folder = mkdtempSync(join(tmpdir(), "gslink-soak-"));
  copyFileSync(wire.file, join(folder, "wire.pcapng"));
  for (const [name, log] of Object.entries(core.logs())) writeFileSync(join(folder, `${name}.log`), log);
  return folder;
}

export async function runSoak(options: SoakOptions): Promise<SoakReport> {
  const guest = await Guest.boot();
  try {
    const wire = await Wire.tap(guest);
    const core = await CoreNetwork.start(guest, { imsis: IMSIS });
    const start = await wire.now();
    const soak = new Soak(core, options);
    const { report } = soak;
    await soak.run().catch((error) => report.violations.push(`the run broke off: ${error.stack}`));
    report.resets.push(...(await wire.resetsSince(start)));
    if (report.violations.length + report.resets.length > 0) report.evidence = keepEvidence(core, wire);
    return report;
  } finally {
    await guest.stop();
  }
}
