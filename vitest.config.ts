import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** These need no guest, fixed port or quiet processor, and do not rebuild dist/. Any other interop file runs alone. */
const TOGETHER = [
  "test/interop/{clients,compose,package}.test.ts",
  "test/interop/{decode,gb-bssgp,gb-codec,gb-gmm,sccp,trace,tshark,vectors}.test.ts",
  "test/interop/{crash,instances,overload}.test.ts",
  "test/interop/{adapter-instances,gb-hlr,hlr-relay,redis-cluster,redis-replicas,redis-security,redis-sentinel}.test.ts",
];

const INTEROP_LIMITS = {
  testTimeout: 180_000,
  hookTimeout: 180_000,
  expect: { poll: { timeout: 60_000, interval: 100 } },
};

const WAITS_LONG = /\/test\/(e2e|cli|tools|node|released)\//;

/** Until vitest has timed the files, it takes the largest for the slowest. A slow one that starts last runs alone. */
class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (WAITS_LONG.test(moduleId) ? 0 : 1);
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
          name: "interop-together",
          include: TOGETHER,
          maxWorkers: 3,
          sequence: { groupOrder: 1 },
        },
      },
      {
        test: {
          ...INTEROP_LIMITS,
          name: "interop",
          include: ["test/interop/**/*.test.ts"],
          exclude: [...TOGETHER, "**/node_modules/**"],
          fileParallelism: false,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
