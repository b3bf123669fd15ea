/** Hands plain numbers to prom-client, which writes Prometheus's text format. */
import { collectDefaultMetrics, type Metric, Registry } from "prom-client";
import { BUCKETS, type Reading } from "../../engine/instruments.js";

export const CONTENT_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;

interface Sample {
  readonly metricName?: string;
  readonly labels: Readonly<Record<string, string | undefined>>;
  readonly value: number;
}

let processRegistry: Registry | undefined;

/**
 * Adds the process's own metrics to those of every node in it. The monitors of the event loop and of garbage collection
 * cannot be stopped, so only a program that owns its process calls this.
 */
export function watchProcess(): void {
  if (!processRegistry) {
    processRegistry = new Registry();
    collectDefaultMetrics({ register: processRegistry });
    // Gauges named like counters, which `promtool check metrics` refuses. Each is the sum of one that stays.
    for (const kind of ["handles", "requests", "resources"]) {
      processRegistry.removeSingleMetric(`nodejs_active_${kind}_total`);
    }
  }
}

function samplesOf(reading: Reading, name: string): Sample[] {
  const named = (values: readonly string[]): Sample["labels"] =>
    Object.fromEntries(reading.labels.map((label, at) => [label, values[at] ?? ""]));
  if (reading.type !== "histogram") return reading.read().map(([values, value]) => ({ labels: named(values), value }));
  return reading.read().flatMap(([values, { counts, sum }]) => {
    const labels = named(values);
    let count = 0;
    const buckets = [...counts].map((inBucket, at) => {
      count += inBucket;
      return { metricName: `${name}_bucket`, labels: { ...labels, le: String(BUCKETS[at] ?? "+Inf") }, value: count };
    });
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels, value: sum },
      { metricName: `${name}_count`, labels, value: count },
    ];
  });
}

export function expose(readings: readonly Reading[]): Promise<string> {
  const registry = new Registry();
  for (const reading of readings) {
    const name = `gslink_${reading.name}`;
    const snapshot = { name, help: reading.help, type: reading.type, values: samplesOf(reading, name) };
    // prom-client's Histogram cannot be given finished buckets, and a registry needs no more than `get`.
    registry.registerMetric({ ...snapshot, get: async () => snapshot } as unknown as Metric);
  }
  return (processRegistry ? Registry.merge([registry, processRegistry]) : registry).metrics();
}
