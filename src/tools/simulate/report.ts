/** Counts a run's outcomes in fixed memory, and words them. It knows no protocol. */
import { createHistogram, type RecordableHistogram } from "node:perf_hooks";

export interface Outcome {
  readonly ok: boolean;
  readonly name: string;
  /** The procedure ended by waiting, so it has no latency. */
  readonly silent?: boolean;
}

export interface ProcedureReport {
  readonly outcomes: Record<string, number>;
  readonly latencyMs: { p50: number; p90: number; p99: number; max: number } | null;
}

export interface Report {
  readonly ok: boolean;
  readonly interrupted: boolean;
  readonly seconds: number;
  readonly started: number;
  readonly notStarted: number;
  readonly succeeded: number;
  readonly failed: number;
  readonly succeededPerSecond: number;
  readonly procedures: Record<string, ProcedureReport>;
  readonly failures: Record<string, number>;
}

export class Tally {
  started = 0;
  succeeded = 0;
  failed = 0;
  seconds = 0;
  interrupted = false;
  readonly #failures: Record<string, number> = {};
  readonly #procedures = new Map<string, { outcomes: Record<string, number>; micros: RecordableHistogram }>();

  constructor(readonly planned: number) {}

  record(procedure: string, { ok, name, silent }: Outcome, ms: number): void {
    const entry = this.#procedures.get(procedure) ?? { outcomes: {}, micros: createHistogram() };
    this.#procedures.set(procedure, entry);
    entry.outcomes[name] = (entry.outcomes[name] ?? 0) + 1;
    if (ok) {
      this.succeeded++;
      if (!silent) entry.micros.record(Math.max(1, Math.round(ms * 1000)));
    } else {
      this.failed++;
      this.#failures[name] = (this.#failures[name] ?? 0) + 1;
    }
  }

  report(): Report {
    const { started, succeeded, failed, seconds, interrupted } = this;
    const procedures: Record<string, ProcedureReport> = {};
    for (const [name, { outcomes, micros }] of this.#procedures) {
      const at = (percentile: number): number => micros.percentile(percentile) / 1000;
      const latencyMs = micros.count > 0 ? { p50: at(50), p90: at(90), p99: at(99), max: at(100) } : null;
      procedures[name] = { outcomes, latencyMs };
    }
    const notStarted = this.planned - started;
    const ok = failed === 0 && notStarted === 0 && !interrupted;
    const succeededPerSecond = seconds > 0 ? Math.round((10 * succeeded) / seconds) / 10 : 0;
    const counts = { started, notStarted, succeeded, failed };
    return { ok, interrupted, seconds, ...counts, succeededPerSecond, procedures, failures: this.#failures };
  }
}

export function formatProgress({ started, planned, succeeded, failed }: Tally): string {
  return `${started}/${planned} started, ${succeeded} succeeded, ${failed} failed`;
}

export function formatReport(report: Report): string {
  const row = (name: string, cells: readonly string[], rest: string): string =>
    `${name.padEnd(10)}${cells.map((cell) => cell.padStart(10)).join("")}  ${rest}`;
  const lines = [row("procedure", ["p50 ms", "p90 ms", "p99 ms", "max ms"], "outcomes")];
  for (const [name, { outcomes, latencyMs }] of Object.entries(report.procedures)) {
    const cells = latencyMs ? Object.values(latencyMs).map((ms) => ms.toFixed(1)) : ["-", "-", "-", "-"];
    const counts = Object.entries(outcomes).map(([outcome, count]) => `${count} ${outcome}`);
    lines.push(row(name, cells, counts.join(", ")));
  }
  for (const [cause, count] of Object.entries(report.failures)) lines.push(`failed: ${count} ${cause}`);
  if (report.interrupted) lines.push("interrupted");
  else if (report.notStarted > 0) {
    lines.push(`not started: ${report.notStarted}, as subscribers were busy or this host fell behind`);
  }
  const { ok, succeeded, failed, succeededPerSecond } = report;
  lines.push(`${ok ? "PASS" : "FAIL"}: ${succeeded} succeeded (${succeededPerSecond} a second), ${failed} failed`);
  return lines.join("\n");
}
