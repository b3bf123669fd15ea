/** TS 23.007 10 and 20: a GGSN that has restarted, or cannot be reached, has lost its contexts. */

import type { AlarmsOf } from "../../engine/alarms.js";
import { Refusal } from "../../engine/api.js";
import type { SgsnAssociation } from "../../machines/sgsn/association.js";
import { type GgsnFailure, isHitBy } from "../../machines/sgsn/sm/context.js";
import type { GGSN_ALARMS } from "./alarms.js";
import { NO_WAIT, type SgsnParts } from "./settings.js";
import { walk } from "./walk.js";

/** How many mobiles are told at once. */
const BATCH = 200;

export interface FailureParts {
  readonly parts: SgsnParts;
  readonly alarms: AlarmsOf<typeof GGSN_ALARMS>;
  readonly local: string;
  /** The records on the fast path, whose mobiles are the first to be told. */
  inUse(): Iterable<SgsnAssociation>;
}

export class Failures {
  /** The latest restart counter of each GGSN. GTP bounds its peers. */
  private readonly counters = new Map<string, number>();
  /** By kind and GGSN, the release that is under way. */
  private readonly releases = new Map<string, { readonly failure: GgsnFailure; readonly ending: AbortController }>();

  constructor(private readonly around: FailureParts) {}

  recoveryOf(ggsn: string): number | undefined {
    return this.counters.get(ggsn);
  }

  /** The node's notes have the counter whose restart has been dealt with, so one during our own outage is noticed too. */
  heard(ggsn: string, recovery: number): void {
    const { parts, alarms } = this.around;
    const note = `gn ${ggsn}`;
    const stored = parts.engine.nodeState().notes?.[note];
    const known = this.counters.get(ggsn) ?? (stored === undefined ? undefined : Number(stored));
    this.counters.set(ggsn, recovery);
    if (known === recovery) return;
    if (known !== undefined)
      alarms.report("ggsn-restarted", ggsn, `its restart counter went from ${known} to ${recovery}`);
    void this.release("restart", { ggsn, recovery, at: known === undefined ? 0 : parts.engine.now() })
      .then((whole) => (whole ? parts.engine.note(note, recovery) : undefined))
      .catch((error) => parts.alarms.failure(error));
  }

  /** A path that comes back keeps the contexts that have not been released by then. */
  path(ggsn: string, up: boolean): void {
    const { parts, alarms, local } = this.around;
    alarms.condition("ggsn-unreachable", ggsn, !up, "it does not answer Echo Requests");
    if (up) this.releases.get(`path ${ggsn}`)?.ending.abort();
    else void this.release("path", { ggsn, local, at: parts.engine.now() });
  }

  /** A mobile that is heard does not wait for its turn. */
  check(ms: SgsnAssociation): void {
    for (const { failure } of this.releases.values()) {
      this.tell([ms], failure).catch((error) => this.around.parts.alarms.failure(error, ms.imsi));
    }
  }

  stop(): void {
    for (const { ending } of this.releases.values()) ending.abort();
  }

  private async release(kind: string, failure: GgsnFailure): Promise<boolean> {
    const key = `${kind} ${failure.ggsn}`;
    const release = { failure, ending: new AbortController() };
    const { signal } = release.ending;
    this.releases.get(key)?.ending.abort();
    this.releases.set(key, release);
    const inUse = [...this.around.inUse()];
    // The walk comes to any that fail here.
    while (inUse.length > 0 && !signal.aborted) await this.tell(inUse.splice(0, BATCH), failure).catch(() => undefined);
    const whole = await walk(this.around.parts, signal, (records) => this.tell(records, failure));
    if (this.releases.get(key) === release) this.releases.delete(key);
    return whole;
  }

  private tell(records: readonly SgsnAssociation[], failure: GgsnFailure): Promise<unknown> {
    const hit = records.filter(({ pdp }) => pdp?.some((each) => isHitBy(each, failure)));
    return Promise.all(
      hit.map(({ imsi }) =>
        this.around.parts.engine.command(imsi, { name: "ggsn-failed", ...failure }, NO_WAIT).catch((error) => {
          if (!(error instanceof Refusal) || error.reason !== "unknown") throw error;
        }),
      ),
    );
  }
}
