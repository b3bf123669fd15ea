/** What each way of deploying a node does to the rate of location updates. */
import type { Figure, Options, Scenario, Workload } from "../scenario.js";
import { beside, repeat } from "../statistics.js";
import { sizes } from "./sizes.js";
import { GS_WORKLOADS, READERS } from "./workloads.js";

interface Deployment extends Pick<Figure, "label" | "target"> {
  readonly workload: Workload;
  /** What the plain node has in its place. */
  readonly plain: string;
  /** The share of the usual run, where a whole one would take too much memory. */
  readonly share?: number;
}

const { update, cluster, replica, fsync, instances, readers } = GS_WORKLOADS;

const DEPLOYMENTS: readonly Deployment[] = [
  { workload: cluster, label: "a Cluster of three", plain: "one server", target: { atLeast: 0.6 } },
  { workload: replica, label: "with a replica", plain: "no replica" },
  { workload: fsync, label: "appendfsync always", plain: "no persistence" },
  { workload: instances, label: "two instances", plain: "one instance" },
  { workload: readers, label: `${READERS} event readers`, plain: "no reader", share: 0.25 },
];

async function measure({ workload, label, plain, target, share = 1 }: Deployment, options: Options): Promise<Figure> {
  const { row } = workload;
  const { runs, updates } = sizes(options);
  const ours = await workload.start(row, options);
  const baseline = await update.start(`${row}-baseline`, options);
  const [, ...pairs] = await repeat(runs + 1, async () => ({
    ours: await ours.run(updates * share),
    baseline: await baseline.run(updates),
  }));
  await ours.finish();
  await baseline.finish();
  return { row, label: `Location updates, ${label}`, ...beside(plain, pairs), target };
}

export const DEPLOYED: readonly Scenario[] = DEPLOYMENTS.map((deployment) => ({
  rows: [deployment.workload.row],
  async *run(options) {
    yield await measure(deployment, options);
  },
}));
