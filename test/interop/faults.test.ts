import { rmSync } from "node:fs";
import { dirname } from "node:path";
import { expect, it } from "vitest";
import { deckFor } from "../faults/faults.js";
import { BUGS, plant } from "../faults/planted.js";
import { type RunOptions, runFaults } from "../faults/run.js";
import { folderForTest } from "./support/sandbox.js";

const SITES: Pick<RunOptions, "kinds" | "roles" | "topologies">[] = [
  { roles: ["sgsn"], topologies: ["cluster"], kinds: ["reshard", "dead-primary", "planned-failover"] },
  { roles: ["vlr"], topologies: ["cluster"], kinds: ["stall-slot", "lag-replica", "wrong-key"] },
  { roles: ["vlr"], topologies: ["sentinel"], kinds: ["split-brain", "promote-lagging"] },
  { roles: ["sgsn"], topologies: ["sentinel-2"], kinds: ["planned-failover", "kill-primary-ahead+cut-link"] },
  { roles: ["vlr"], topologies: ["single"], kinds: ["power-cut", "late-command", "fill-redis", "step-redis-clock"] },
  { roles: ["sgsn"], topologies: ["single"], kinds: ["roll-back-redis", "flush-redis", "step-instance-clock"] },
];

it("loses nothing unannounced, and resets nobody without need", async () => {
  const rounds = (await Promise.all(SITES.map((site) => runFaults({ seed: 1, ...site })))).flat();
  expect(rounds.filter(({ violations }) => violations.length > 0)).toEqual([]);
  const planned = SITES.flatMap(({ topologies, kinds }) => deckFor(topologies[0], kinds));
  expect(rounds.map(({ kind }) => kind).sort()).toEqual(planned.sort());
  expect(rounds.find(({ kind }) => kind === "roll-back-redis")).toMatchObject({ resets: 1 });
});

it("fails with each bug that is planted in the commit path", async () => {
  const runs = Object.entries(BUGS).map(async ([name, bug]) => {
    const [{ violations, logs }] = await runFaults({ seed: 1, ...bug.foundBy, main: plant(bug, folderForTest()) });
    expect.soft(violations, name).toContainEqual(expect.stringMatching(bug.violation));
    rmSync(dirname(logs), { recursive: true, force: true });
  });
  await Promise.all(runs);
});
