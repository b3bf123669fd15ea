import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** These run one at a time, at the end. */
const ALONE = [
  // It fills every core by itself, and holds the nodes to time limits.
  "test/interop/faults.test.ts",
  // One of its commands is `npm run build`, which empties dist/ under every other test.
  "test/interop/readme.test.ts",
];

/** The interop files that take over half a minute. The longest come first, and those that compute are spread out. */
const LONG = [
  ...["soak", "stp-routes", "package", "pcu", "data-failures", "redis-cluster", "msc-reach", "compose", "stp-pair"],
  ...["chain", "clients", "msc-instances", "kernel-sctp", "redis-security", "embedded", "m3ua", "sctp-udp"],
  ...["redis-sentinel", "msc", "data", "data-pcu"],
];

const INTEROP_LIMITS = {
  testTimeout: 180_000,
  hookTimeout: 180_000,
  expect: { poll: { timeout: 60_000, interval: 100 } },
};

const WAITS_LONG = /\/test\/(e2e|cli|tools|node|released)\//;

function rank({ moduleId }: TestSpecification): number {
  const place = LONG.findIndex((name) => moduleId.endsWith(`/test/interop/${name}.test.ts`));
  if (place >= 0) return place;
  return WAITS_LONG.test(moduleId) ? LONG.length : LONG.length + 1;
}

/** Until vitest has timed the files, it takes the largest for the slowest. A slow one that starts last runs alone. */
class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).sort((one, other) => rank(one) - rank(other));
  }
}

export default defineConfig({
  test: {
    globalSetup: "test/support/build.ts",
    sequence: { sequencer: SlowFirst },
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/interop/**"],
          // A worker loads the source once for all its files, so a test must undo what it does to the process.
          isolate: false,
          // More than there are cores, since the slow files mostly wait.
          maxWorkers: Math.min(availableParallelism() + 2, 8),
          testTimeout: 60_000,
          hookTimeout: 60_000,
          expect: { poll: { timeout: 15_000, interval: 20 } },
        },
      },
      {
        test: {
          ...INTEROP_LIMITS,
          name: "interop",
          include: ["test/interop/**/*.test.ts"],
          exclude: [...ALONE, "**/node_modules/**"],
          isolate: false,
          // A file uses most of a core on average. More workers would only slow each other down.
          maxWorkers: Math.min(availableParallelism() + 1, 6),
          sequence: { groupOrder: 1 },
        },
      },
      {
        test: {
          ...INTEROP_LIMITS,
          name: "interop-alone",
          include: ALONE,
          fileParallelism: false,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
