/** Brings the MSC and the store back in step, in paced passes: sends the kept detaches, then compares the associations. */

import { setTimeout as delay } from "node:timers/promises";
import { within } from "../../engine/within.js";
import type { DetachType } from "../../machines/events.js";
import type { VlrAssociation } from "../../machines/vlr/association.js";
import { auditable, findingOf, restoration } from "../../machines/vlr/msc/audit.js";
import type { MscCommand } from "../../machines/vlr/msc/commands.js";
import { detachOwed, keptDetach } from "../../machines/vlr/msc/detach.js";
import { beingPaged } from "../../machines/vlr/paging.js";
import { SHARD_NAMES } from "../../store/store.js";
import { LINK_NAME, type SgsLink, tell, type VlrParts } from "./link.js";
import type { Probes } from "./probes.js";
import type { SgsSettings } from "./settings.js";
import type { Registration } from "./updates.js";

/** The most subscribers that wait for the MSC at one time. */
const MAX_BATCH = 50;
/** Subscribers that a pass could not settle, and that are taken up again soon. Any more wait for the next whole pass. */
const MAX_LEFT = 10_000;
/** The pause before that. It doubles until nothing is left. */
const RETRY = { first: 2000, most: 30_000 };
/** The pause after a reset of the MSC. It doubles until an update is accepted, as ours may have caused the reset. */
const AFTER_RESET = { first: 2000, most: 120_000 };
/** How long the SGSN has to say what it knows of a mobile. */
const SGSN_WAIT = 1000;

const NEVER = Number.POSITIVE_INFINITY;

const LOST =
  "the MSC had forgotten an attached mobile, which is registered again. Unless the MSC has restarted or the mobile " +
  'detached on A, its T3212 is running: set "timer vlr T3212 0"';

export interface AuditParts {
  readonly link: SgsLink;
  readonly probes: Probes;
  /** Whether an update or a detach of that mobile is under way on SGs. */
  busy(imsi: string): boolean;
}

interface Pass {
  readonly signal: AbortSignal;
  /** The subscribers to compare, if not all. */
  readonly only?: readonly string[];
  /** The MSC has answered a registration. Until then one goes at a time: without its HLR, each makes osmo-msc reset. */
  proven?: boolean;
  trial?: Promise<unknown>;
}

export class Audit {
  private running: AbortController | undefined;
  /** When the next pass over everybody begins, and the next over what was left. */
  private readonly due = { all: NEVER, left: NEVER };
  private readonly left = new Set<string>();
  private retry = RETRY.first;
  private afterReset = AFTER_RESET.first;
  private readonly registrations = new Map<string, (outcome: Registration) => void>();

  constructor(
    private readonly settings: SgsSettings,
    private readonly parts: VlrParts,
    private readonly own: AuditParts,
  ) {}

  /** The MSC may have restarted unannounced, so a new association begins with a pass. */
  restart(mscFailed: boolean): void {
    this.stop();
    this.due.all = mscFailed ? performance.now() + this.afterReset : 0;
    if (mscFailed) this.afterReset = Math.min(2 * this.afterReset, AFTER_RESET.most);
  }

  hlrWorks(): void {
    if (this.afterReset === AFTER_RESET.first) return;
    this.afterReset = AFTER_RESET.first;
    if (!this.running) this.due.all = 0;
  }

  stop(): void {
    this.running?.abort();
    this.running = undefined;
    this.due.all = NEVER;
    this.due.left = NEVER;
    this.left.clear();
  }

  /** Something waits in the store, or among those left. */
  again(): void {
    if (this.due.left === NEVER) this.due.left = this.soon();
  }

  private soon(): number {
    const pause = Math.min(this.retry, this.settings.auditInterval);
    this.retry = Math.min(2 * this.retry, RETRY.most);
    return performance.now() + pause;
  }

  registered(imsi: string, outcome: Registration): void {
    this.registrations.get(imsi)?.(outcome);
  }

  /** Called while the link is open. */
  advance(now: number): void {
    const { due } = this;
    if (this.running || now < Math.min(due.all, due.left)) return;
    this.running = new AbortController();
    const pass: Pass = { signal: this.running.signal, only: now < due.all ? [...this.left] : undefined };
    due.left = NEVER;
    this.left.clear();
    void this.run(pass).then(
      () => {
        if (pass.signal.aborted) return;
        this.running = undefined;
        if (!pass.only) due.all = performance.now() + this.settings.auditInterval;
        if (due.left === NEVER) this.retry = RETRY.first;
      },
      (error) => {
        if (pass.signal.aborted) return;
        this.parts.alarms.failure(error);
        this.stop();
        due.all = this.soon();
      },
    );
  }

  private async run(pass: Pass): Promise<void> {
    const { engine } = this.parts;
    for (const shard of SHARD_NAMES) {
      const owed = await engine.owed(shard);
      await this.paced(Object.keys(owed), pass, (imsi) => this.detach(imsi, detachOwed(owed[imsi]), pass));
    }
    if (this.settings.dialect !== "osmo-msc") return;
    if (pass.only) return this.paced(pass.only, pass, async (imsi) => this.compare(await engine.get(imsi), pass));
    for (const state of ["Gs-ASSOCIATED", "Gs-NULL"] as const) {
      for (let cursor: string | null | undefined; cursor !== null; ) {
        const page = await engine.list({ state, cursor, limit: Math.min(this.settings.auditRate, 1000) });
        const records = new Map(page.items.filter(auditable).map((ms) => [ms.imsi, ms]));
        await this.paced([...records.keys()], pass, (imsi) => this.compare(records.get(imsi), pass));
        cursor = page.nextCursor;
        // Reading the records that need no probe is work for the store too.
        if (cursor !== null && records.size < page.items.length) await delay(50, undefined, { signal: pass.signal });
      }
    }
  }

  /** `each` gives false for one that is to be taken up again. */
  private async paced(
    imsis: readonly string[],
    { signal }: Pass,
    each: (imsi: string) => Promise<boolean>,
  ): Promise<void> {
    const { auditRate } = this.settings;
    const size = Math.min(Math.ceil(auditRate / 10), MAX_BATCH);
    signal.throwIfAborted();
    for (let at = 0; at < imsis.length; at += size) {
      const batch = imsis.slice(at, at + size);
      const pause = delay((1000 * batch.length) / auditRate, undefined, { signal });
      const [done] = await Promise.all([Promise.all(batch.map(each)), pause]);
      signal.throwIfAborted();
      for (const imsi of batch.filter((_, index) => !done[index])) {
        if (this.left.size < MAX_LEFT) this.left.add(imsi);
        this.again();
      }
    }
  }

  private async detach(imsi: string, type: DetachType, { signal }: Pass): Promise<boolean> {
    if (this.own.busy(imsi)) return true;
    const asks = this.settings.dialect === "osmo-msc" && type !== "implicit";
    const view = asks ? await this.own.probes.ask(imsi) : undefined;
    if (signal.aborted || this.own.busy(imsi)) return false;
    return this.told(imsi, asks ? keptDetach(type, view) : { name: "msc-detach-due", type });
  }

  private async told(imsi: string, command: MscCommand): Promise<boolean> {
    return (await tell(this.parts, imsi, command)) !== undefined;
  }

  private async compare(ms: VlrAssociation | undefined, pass: Pass): Promise<boolean> {
    if (!ms || !auditable(ms)) return true;
    const { imsi, rev } = ms;
    const { link, probes, busy } = this.own;
    if (busy(imsi)) return false;
    const view = await probes.ask(imsi);
    if (view === undefined || pass.signal.aborted) return false;
    const finding = findingOf(ms, view, this.parts.engine.nodeState());
    if (finding === "in-step") return true;
    if (finding === "unrecorded") return this.told(imsi, { name: "msc-registered", accepted: true });
    if (finding !== "moved") return this.restore(ms, finding === "forgotten", pass);
    const ended = await this.told(imsi, { name: "msc-moved", rev });
    if (ended) link.counters.movedToA++;
    return ended;
  }

  /** Asks the SGSN before it registers the mobile again. */
  private async restore(ms: VlrAssociation, forgotten: boolean, pass: Pass): Promise<boolean> {
    const { engine } = this.parts;
    const { imsi } = ms;
    if (!forgotten && beingPaged(ms)) return false;
    if (ms.state !== "Gs-ASSOCIATED") return this.register(ms, forgotten, pass);
    const asking = engine.command(imsi, { name: "ms-information", requested: ["location"] }, { wait: true });
    const answer = await within(SGSN_WAIT, asking).catch(() => null);
    const current = answer?.association ?? (await engine.get(imsi));
    // Only the question and its answer may have changed the record since the probe.
    if (answer === null || !current || current.rev > ms.rev + (answer ? 2 : 1)) return false;
    const next = restoration(ms, forgotten, answer?.details?.information);
    if (next === "left") return this.told(imsi, { name: "msc-left", rev: current.rev });
    return next === "register" && this.register(current, forgotten, pass);
  }

  private async register({ imsi, rev, mark }: VlrAssociation, forgotten: boolean, pass: Pass): Promise<boolean> {
    while (pass.trial && !pass.proven) await pass.trial;
    if (pass.signal.aborted) return false;
    const refusedBefore = mark === "refused-by-msc";
    const attempt = async (): Promise<boolean> => {
      const outcome = new Promise<Registration>((resolve) => this.registrations.set(imsi, resolve));
      const begun = await tell(this.parts, imsi, { name: "msc-lost", rev, forgotten });
      if (begun === "sent" && forgotten && !refusedBefore)
        this.parts.alarms.report("msc-subscriber-lost", LINK_NAME, LOST, imsi);
      const result = begun === "sent" ? await outcome : "unanswered";
      this.registrations.delete(imsi);
      pass.trial = undefined;
      pass.proven ||= result !== "unanswered";
      if (result === "accepted") this.own.link.counters.registeredAgain++;
      // A first refusal is tried again soon, and a lasting one at each ordinary pass.
      return begun === "done" || result === "accepted" || (result === "refused" && refusedBefore);
    };
    const attempting = attempt();
    pass.trial = attempting;
    return attempting;
  }
}
