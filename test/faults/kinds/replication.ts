/** Failovers, partitions, and replicas that fall behind. */
import { setTimeout as delay } from "node:timers/promises";
import { GRACE_MS } from "../excuses.js";
import type { Host } from "../lab/host.js";
import type { Mend } from "../lab/network.js";
import { Sentinels } from "../lab/sentinel.js";
import type { Server } from "../lab/server.js";
import type { Group } from "../lab/topology.js";
import { pick } from "../random.js";
import { eventually } from "../wait.js";
import { alarmed, type Fault, hold, now, PROMPTLY_MS, REPLICATED, type Scene, someGroup } from "./fault.js";

async function promoted({ replicas }: Group): Promise<boolean> {
  return (await Promise.all(replicas.map((replica) => replica.info("replication")))).some((i) => i.role === "master");
}

/** `takeAway` ends the primary's reign, and gives what brings it back. */
async function crashFailover(scene: Scene, group: Group, takeAway: () => Promise<() => unknown>): Promise<void> {
  const from = now();
  const bringBack = await takeAway();
  await eventually("a promotion", () => promoted(group));
  scene.lab.place.note("a replica is promoted");
  // The Sentinels take up to 2 s more to tell each other.
  scene.excuses.doubt(from, now() + 2000);
  await hold(scene, 500 + scene.random(1500));
  await bringBack();
}

/** The cut outlasts the promotion, or the dead primary's kernel would still deliver what the replicas lack. */
function killBehindCut(scene: Scene, group: Group, lag: () => Promise<unknown>): Promise<void> {
  const { primary, replicas } = group;
  return crashFailover(scene, group, async () => {
    const mend = await scene.lab.network.cut([primary], replicas);
    await lag();
    await primary.kill();
    return () => mend().then(() => primary.start());
  });
}

function isolate({ lab }: Scene, side: readonly Host[]): Promise<Mend> {
  const rest = lab.hosts.filter((host) => !side.includes(host));
  return lab.network.cut(side, rest);
}

function replicaFault(takeAway: (replica: Server, group: Group, scene: Scene) => Promise<() => unknown>): Fault {
  return {
    takes: "redis",
    on: REPLICATED,
    async strike(scene) {
      const { lab, traffic, random } = scene;
      const group = someGroup(scene);
      const bringBack = await takeAway(pick(group.replicas, random), group, scene);
      await delay(3500);
      await scene.meanwhile(async () => {
        await traffic.served(group.shards, lab.instances, PROMPTLY_MS);
        if (group.replicas.length === 1) await alarmed(lab.instances, "store-replica-lost");
      });
      await bringBack();
    },
  };
}

export const REPLICATION_FAULTS = {
  "planned-failover": {
    takes: "redis",
    on: REPLICATED,
    async strike(scene) {
      const group = someGroup(scene);
      scene.lab.place.note(`fail over from ${group.primary.name}`);
      // Redis gives a failover up if it takes too long, and an operator would then order it again.
      await eventually("a planned failover", async () => {
        if (!(await promoted(group))) await scene.lab.redis.failOver(group);
        return scene.traffic.briskly(eventually("a promotion", () => promoted(group), 6000));
      });
      await hold(scene, 2500);
      scene.excuses.linger(now() + GRACE_MS);
    },
  },
  "kill-primary": {
    takes: "redis",
    on: REPLICATED,
    strike(scene) {
      const group = someGroup(scene);
      return crashFailover(scene, group, () => group.primary.kill().then(() => () => group.primary.start()));
    },
  },
  // The replicas lack the last second, which is too short for them to be given up. So none of it was acknowledged.
  "kill-primary-ahead": {
    takes: "redis",
    on: REPLICATED,
    strike: (scene) => killBehindCut(scene, someGroup(scene), () => hold(scene, 800)),
  },
  "promote-lagging": {
    on: REPLICATED,
    async strike(scene) {
      const group = someGroup(scene);
      await killBehindCut(scene, group, () => scene.traffic.attached(group.shards));
      scene.excuses.loss(now());
    },
  },
  "cut-primary": {
    takes: "redis",
    on: REPLICATED,
    strike(scene) {
      const group = someGroup(scene);
      return crashFailover(scene, group, () => isolate(scene, [group.primary]));
    },
  },
  // One instance stays with the old primary, and perhaps one Sentinel, until the other has stopped waiting for it.
  "split-brain": {
    on: REPLICATED,
    strike(scene) {
      const { lab, random, excuses } = scene;
      const group = someGroup(scene);
      const instance = pick(lab.instances, random);
      const minority = lab.redis instanceof Sentinels ? lab.redis.sentinels.slice(0, random(2)) : [];
      return crashFailover(scene, group, async () => {
        const from = now();
        const mend = await isolate(scene, [instance, group.primary, ...minority]);
        return async () => {
          await delay(GRACE_MS + 1000);
          await hold(scene, 1500);
          await mend();
          excuses.absence(instance.index, from, now());
        };
      });
    },
  },
  "kill-replica": replicaFault((replica) => replica.kill().then(() => () => replica.start())),
  "freeze-replica": replicaFault(async (replica) => {
    replica.signal("SIGSTOP");
    return () => replica.signal("SIGCONT");
  }),
  "lag-replica": replicaFault((replica, { primary }, { lab }) => lab.network.cut([primary], [replica])),
} satisfies Record<string, Fault>;
