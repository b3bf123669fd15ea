/** The reports to O&M that are active in this instance. */

import type { Logger } from "pino";
import { type AlarmTable, SEVERITIES, type Severity } from "../machines/declaration.js";
import { ENGINE_ALARMS, type EngineAlarms } from "./alarm-table.js";
import type { Alarm } from "./api.js";
import { Refusal } from "./api.js";
import type { GsEvent } from "./events.js";
import type { Count, Family, Instruments } from "./instruments.js";

/** Past this, new subjects are counted together as `others`. Conditions are bounded by the configuration. */
const MAX_REPORTS = 256;
/** A report clears when nothing like it has happened for this long. */
export const REPORT_HOLD = 300_000;
/** How long a part has to come into service, before its condition is raised. */
export const GRACE = 5000;

/** The subjects of one condition. */
interface Watched {
  /** One that has not been heard of yet has the timer of its grace. */
  readonly graces: Map<string, NodeJS.Timeout | undefined>;
  readonly working: Set<string>;
}

type Named<T, K> = { [N in keyof T]: T[N] extends { readonly kind: K } ? N : never }[keyof T] & string;

export function worstOf(alarms: readonly { readonly severity: Severity }[]): Severity | undefined {
  return SEVERITIES.find((level) => alarms.some(({ severity }) => severity === level));
}

/** Raises the alarms of the table `T`, and the engine's. */
export interface AlarmsOf<T extends AlarmTable> {
  watch(name: Named<T & EngineAlarms, "condition">, subjects: readonly string[], detail: string): void;
  condition(name: Named<T & EngineAlarms, "condition">, subject: string, active: boolean, detail: string): void;
  report(name: Named<T & EngineAlarms, "report">, subject: string, detail: string, imsi?: string): void;
  failure(error: unknown, imsi?: string): void;
}

export class Alarms implements AlarmsOf<EngineAlarms> {
  private table: AlarmTable = ENGINE_ALARMS;
  private readonly conditions = new Map<string, Alarm>();
  private readonly reports = new Map<string, Alarm>();
  private readonly watched = new Map<string, Watched>();
  private readonly occurrences: Family<Count>;

  constructor(
    private readonly now: () => number,
    private readonly publish: (event: GsEvent) => void,
    private readonly log: Logger,
    instruments: Instruments,
  ) {
    this.occurrences = instruments.counter("alarm_occurrences_total", "Each time that an alarm's cause occurred.", [
      "alarm",
    ]);
  }

  /** Takes in an adapter's own alarms. */
  declare<T extends AlarmTable>(table: T): AlarmsOf<T>;
  declare(table: AlarmTable): unknown {
    this.table = { ...this.table, ...table };
    return this;
  }

  list(): Alarm[] {
    return [...this.conditions.values(), ...this.reports.values()];
  }

  /**
   * Names all the subjects of a condition. What has never worked reports no failure, so the condition is raised for a
   * new subject unless `condition` speaks of it within the grace. A subject that is left out loses its alarm.
   */
  watch(name: Named<EngineAlarms, "condition">, subjects: readonly string[], detail: string): void {
    const { graces, working }: Watched = this.watched.get(name) ?? { graces: new Map(), working: new Set() };
    this.watched.set(name, { graces, working });
    const named = new Set(subjects);
    for (const [subject, grace] of graces) {
      if (named.has(subject)) continue;
      clearTimeout(grace);
      graces.delete(subject);
      working.delete(subject);
      this.remove(this.conditions, `${name} ${subject}`);
    }
    for (const subject of named) {
      if (graces.has(subject)) continue;
      graces.set(subject, setTimeout(() => this.condition(name, subject, true, detail), GRACE).unref());
    }
    this.regrade(name);
  }

  /** Ends every grace, so that a node which has stopped raises nothing. */
  stop(): void {
    for (const { graces } of this.watched.values()) for (const grace of graces.values()) clearTimeout(grace);
  }

  /** Something that lasts until it is said to have ended. */
  condition(name: Named<EngineAlarms, "condition">, subject: string, active: boolean, detail: string): void {
    const watched = this.watched.get(name);
    // A peer that has just been removed loses its route too.
    if (watched && !watched.graces.has(subject)) return;
    const before = this.severity(name);
    clearTimeout(watched?.graces.get(subject));
    watched?.graces.set(subject, undefined);
    if (active) {
      watched?.working.delete(subject);
      this.raise(this.conditions, name, subject, detail);
    } else {
      watched?.working.add(subject);
      this.remove(this.conditions, `${name} ${subject}`);
    }
    if (this.severity(name) !== before) this.regrade(name);
  }

  /** Something that happened. Only the first of a run is logged and published, so a flood costs a counter. */
  report(name: Named<EngineAlarms, "report">, subject: string, detail: string, imsi?: string): void {
    const isNew = !this.reports.has(`${name} ${subject}`);
    // A sender that invents addresses must not push out other alarms, or fill the log.
    const crowded = isNew && this.reports.size >= MAX_REPORTS;
    if (crowded) this.raise(this.reports, name, "others", `${subject}: ${detail}`, imsi);
    else this.raise(this.reports, name, subject, detail, imsi);
  }

  /** A refusal has an alarm of its own if it needs one. Any other failure is a fault of ours. */
  failure(error: unknown, imsi?: string): void {
    if (!(error instanceof Refusal)) this.report("internal-error", "engine", String(error), imsi);
  }

  /** Ends a report early, because what it was about works again. */
  clear(name: Named<EngineAlarms, "report">, subject: string): void {
    if (this.reports.size > 0) this.remove(this.reports, `${name} ${subject}`);
  }

  expire(): void {
    const oldest = this.now() - REPORT_HOLD;
    for (const [key, { lastAt }] of this.reports) if (lastAt <= oldest) this.remove(this.reports, key);
  }

  /** It may depend on whether any subject works. */
  private severity(name: string): Severity {
    const declared = this.table[name]?.severity ?? "major";
    if (declared !== "major-or-critical") return declared;
    return this.watched.get(name)?.working.size === 0 ? "critical" : "major";
  }

  private regrade(name: string): void {
    const severity = this.severity(name);
    for (const [key, alarm] of this.conditions) {
      if (alarm.name !== name || alarm.severity === severity) continue;
      const { subject, detail } = alarm;
      this.conditions.set(key, { ...alarm, severity });
      this.log.warn({ alarm: name, severity, subject, detail }, "alarm changed");
      this.publish({ type: "alarm-changed", at: this.now(), name, severity, subject, detail });
    }
  }

  private raise(table: Map<string, Alarm>, name: string, subject: string, detail: string, imsi?: string): void {
    const key = `${name} ${subject}`;
    const at = this.now();
    const { count = 0, raisedAt = at, severity = this.severity(name) } = table.get(key) ?? {};
    table.set(key, { name, severity, subject, detail, imsi, count: count + 1, raisedAt, lastAt: at });
    this.occurrences.with(name).value++;
    if (count > 0) return;
    this.log.warn({ alarm: name, severity, subject, detail, imsi }, "alarm raised");
    this.publish({ type: "alarm-raised", at, name, severity, subject, detail });
  }

  private remove(table: Map<string, Alarm>, key: string): void {
    const alarm = table.get(key);
    if (!alarm) return;
    table.delete(key);
    const { name, severity, subject, count } = alarm;
    this.log.info({ alarm: name, severity, subject, count }, "alarm cleared");
    this.publish({ type: "alarm-cleared", at: this.now(), name, severity, subject, count });
  }
}
