/** The fault test: rounds of traffic, each with a fault at a random time and then an audit. */
import { createHash } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { FAULTS, type FaultName, type Random } from "./faults.js";
import { DETACH, Ledger } from "./ledger.js";
import { detach, imsiAt, update } from "./sgsn.js";
import { appendOnly, Site, type SiteOptions, until } from "./site.js";

const TICK_MS = 10;
const ATTACHES_PER_TICK = 5;
/** Service counts as restored once every instance has acknowledged this many changes. */
const PROOF_OF_SERVICE = 20;

export interface RunOptions extends Pick<SiteOptions, "start"> {
  readonly seed: number;
  /** Rounds begin until this time is over and every kind of fault has struck. */
  readonly seconds: number;
  readonly faults?: readonly FaultName[];
  /** Runs before each audit. It lets a test plant a loss. */
  readonly tamper?: (site: Site) => Promise<unknown>;
  readonly print?: (line: string) => void;
}

export interface Report {
  readonly struck: FaultName[];
  readonly violations: string[];
  acknowledged: number;
  resets: number;
  /** Subscribers whose latest acknowledged change a reset took away. */
  announced: number;
}

function seeded(seed: string): Random {
  let draws = 0;
  return (limit) => createHash("sha256").update(`${seed} ${draws++}`).digest().readUInt32BE() % limit;
}

/** New subscribers attach, and some then move or detach. Nothing is repeated, since a repeat would mend a loss. */
class Traffic {
  readonly ledger = new Ledger();
  readonly acknowledgedOn: number[];
  #subscribers = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly site: Site,
    private readonly random: Random,
  ) {
    this.acknowledgedOn = site.instances.map(() => 0);
    site.sgsn.onMessage = (message) => {
      const change = this.ledger.received(message);
      if (change === undefined) return;
      this.acknowledgedOn[message.link]++;
      if (!this.#timer || change === DETACH) return;
      const next = [change + 1, change + 1, DETACH][random(6)];
      if (next) this.#send(message.imsi, next);
    };
  }

  resume(): void {
    this.#timer = setInterval(() => {
      for (let count = 0; count < ATTACHES_PER_TICK; count++) this.#send(imsiAt(this.#subscribers++), 1);
    }, TICK_MS);
  }

  pause(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  async served(): Promise<void> {
    const wanted = this.acknowledgedOn.map((count) => count + PROOF_OF_SERVICE);
    await until("every instance to serve", () => this.acknowledgedOn.every((count, link) => count >= wanted[link]));
  }

  #send(imsi: string, change: number): void {
    this.ledger.sent(imsi, change);
    this.site.sgsn.send(
      change === DETACH ? detach(imsi) : update(imsi, change),
      this.random(this.site.instances.length),
    );
  }
}

export async function runFaults(options: RunOptions): Promise<Report> {
  const { seed, seconds, faults = Object.keys(FAULTS) as FaultName[], tamper, print } = options;
  const random = seeded(`faults ${seed}`);
  const site = await Site.start({ start: options.start, instances: 2, redisArgs: appendOnly("always") });
  const traffic = new Traffic(site, seeded(`traffic ${seed}`));
  const { ledger } = traffic;
  const report: Report = { struck: [], violations: [], acknowledged: 0, resets: 0, announced: 0 };

  async function round(name: FaultName): Promise<void> {
    const { resets } = ledger;
    traffic.resume();
    await traffic.served();
    await delay(random(700));
    const start = performance.now();
    await FAULTS[name].strike(site, random);
    await traffic.served();
    const outage = Math.round(performance.now() - start);
    await site.settled();
    await traffic.served();
    traffic.pause();
    await tamper?.(site);

    // An audit after every fault, or the next reset would excuse whatever this one had lost unannounced.
    const { present, announced, lost } = await ledger.audit(() => site.associations());
    ledger.forgetExcused();
    report.announced += announced;
    report.violations.push(...lost.map((line) => `after ${name}, ${line}`));
    if (ledger.resets > resets && !FAULTS[name].losesData) report.violations.push(`${name} caused a needless reset`);
    print?.(
      `${name}: all serving after ${outage} ms, ${ledger.resets - resets} resets; ` +
        `${present} present, ${announced} announced, ${lost.length} lost`,
    );
  }

  try {
    const end = performance.now() + seconds * 1000;
    const deck: FaultName[] = [];
    while (report.violations.length === 0 && (performance.now() < end || report.struck.length < faults.length)) {
      if (deck.length === 0) deck.push(...faults);
      const [name] = deck.splice(random(deck.length), 1);
      report.struck.push(name);
      await round(name).catch((error) => report.violations.push(`after ${name}, ${error.message}`));
    }
    return { ...report, acknowledged: ledger.acknowledgements, resets: ledger.resets };
  } finally {
    traffic.pause();
    await site.stop();
  }
}
