/** Judges figures against their targets, and lays them out. */
import { execFileSync } from "node:child_process";
import { availableParallelism, cpus, loadavg, totalmem } from "node:os";
import type { Figure } from "./scenario.js";

export interface Machine {
  readonly cpu: string;
  readonly cores: number;
  readonly memoryGiB: number;
  readonly node: string;
  readonly redis: string;
  /** Over the minute before the run. */
  readonly loadAverage: number;
}

export function machine(): Machine {
  return {
    cpu: cpus()[0]?.model ?? "unknown",
    cores: availableParallelism(),
    memoryGiB: Math.round(totalmem() / 2 ** 30),
    node: process.versions.node,
    redis: /v=(\S+)/.exec(execFileSync("redis-server", ["--version"], { encoding: "utf8" }))?.[1] ?? "unknown",
    loadAverage: loadavg()[0] ?? 0,
  };
}

export function thousands(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

export function judge({ value, baseline, target }: Figure): { ratio?: number; met?: boolean } {
  const ratio = baseline && value / baseline.value;
  const judged = ratio ?? value;
  return { ratio, met: target && ("atLeast" in target ? judged >= target.atLeast : judged <= target.atMost) };
}

function amount(value: number, unit: string): string {
  return `${value < 100 ? value.toPrecision(3) : thousands(value)}${unit === "/s" ? "" : " "}${unit}`;
}

function cells(figure: Figure): string[] {
  const { row, label, value, unit, baseline, target, cost } = figure;
  const { ratio, met } = judge(figure);
  const bound = (limit: number): string => (baseline ? `${Math.round(limit * 100)}%` : `${limit} ${unit}`);
  return [
    row,
    label,
    amount(value, unit),
    baseline ? `${amount(baseline.value, unit)} (${baseline.label})` : "",
    ratio === undefined ? "" : `${(ratio * 100).toFixed(1)}%`,
    target ? ("atLeast" in target ? `≥ ${bound(target.atLeast)}` : `≤ ${bound(target.atMost)}`) : "",
    target ? (met ? "met" : "MISSED") : "",
    cost ? [cost.generator, cost.gslink, cost.redis].map((spent) => spent.toFixed(1)).join(" / ") : "",
  ];
}

function remark({ row, unit, runs, baseline, note }: Figure): string[] {
  const spread = (all: readonly number[]): string =>
    `${amount(Math.min(...all), unit)} to ${amount(Math.max(...all), unit)}`;
  const parts = [
    runs && `${runs.length} runs, ${spread(runs)}`,
    runs && baseline && `the baseline ${spread(baseline.runs)}`,
    note,
  ].filter(Boolean);
  return parts.length > 0 ? [`- ${row}: ${parts.join("; ")}`] : [];
}

/** A table that also reads well in a terminal. */
export function markdown(head: readonly string[], body: readonly string[][]): string[] {
  const widths = head.map((title, column) => Math.max(3, title.length, ...body.map((row) => row[column]?.length ?? 0)));
  const line = (row: readonly string[]): string =>
    `| ${row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join(" | ")} |`;
  return [head, widths.map((width) => "-".repeat(width)), ...body].map(line);
}

export function figureTable(figures: readonly Figure[]): string[] {
  const head = ["Row", "Figure", "Measured", "Baseline", "Ratio", "Target", "", "CPU µs: generator / gslink / Redis"];
  return [...markdown(head, figures.map(cells)), "", ...figures.flatMap(remark)];
}

export function report(table: readonly string[], host: Machine, caveats: readonly string[]): string {
  return [
    `${host.cpu}, ${host.cores} cores, ${host.memoryGiB} GiB. Node ${host.node}, Redis ${host.redis}. ` +
      `Load average before the run: ${host.loadAverage.toFixed(2)}.`,
    ...caveats,
    "",
    ...table,
  ].join("\n");
}
