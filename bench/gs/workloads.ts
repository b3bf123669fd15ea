/** The rates that can be taken in bursts, each on a node of its own. */
import { Reader } from "../rig/readers.js";
import type { Options, Run, Subject, Workload } from "../scenario.js";
import { repeat } from "../statistics.js";
import type { Range } from "../subscribers.js";
import { attach, page, update, updateWithReaders, updateWithTmsi } from "./procedures.js";
import { type Kind, Rig, type Setup } from "./rig.js";

export const READERS = 32;

type Procedure = (rig: Rig, range: Range) => Promise<Run>;

function subjectOf(rig: Rig, procedure: Procedure): Subject {
  return {
    run: (count) => procedure(rig, rig.fresh(count)),
    async finish() {
      await rig.verify();
      await rig.stop();
    },
  };
}

function workload(row: string, burst: number, kind: Kind, procedure: Procedure, setup?: Setup): Workload {
  return {
    row,
    burst,
    start: async (name, options) => subjectOf(await Rig.start(name, kind, options, setup), procedure),
  };
}

async function updateThenPage(rig: Rig, range: Range): Promise<Run> {
  await update(rig, range);
  return page(rig, range);
}

async function startWithReaders(name: string, options: Options): Promise<Subject> {
  const rig = await Rig.start(name, "keep", options);
  const readers = await repeat(READERS, () => Reader.start(rig.node.instance.adminPort));
  const { run, finish } = subjectOf(rig, (_, range) => updateWithReaders(rig, range, readers));
  return {
    run,
    finish() {
      for (const reader of readers) reader.close();
      return finish();
    },
  };
}

export const GS_WORKLOADS = {
  update: workload("update", 20_000, "keep", update),
  tmsi: workload("tmsi", 8000, "allocate", updateWithTmsi),
  paging: workload("paging", 3000, "keep", updateThenPage),
  sgsn: workload("sgsn", 3000, "sgsn", attach),
  cluster: workload("cluster", 10_000, "keep", update, { topology: "cluster" }),
  replica: workload("replica", 10_000, "keep", update, { topology: "replica" }),
  fsync: workload("fsync", 10_000, "keep", update, { topology: "fsync" }),
  instances: workload("instances", 10_000, "keep", update, { instances: 2 }),
  readers: { row: "readers", burst: 3000, start: startWithReaders },
} as const satisfies Record<string, Workload>;
