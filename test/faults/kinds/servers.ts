/** Faults of one primary that need no replica. */
import { stat, truncate } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import type { Instance } from "../lab/instance.js";
import type { Server } from "../lab/server.js";
import { SHARDS } from "../lab/topology.js";
import { pick } from "../random.js";
import { together } from "../wait.js";
import { alarmed, type Fault, hold, now, PROMPTLY_MS, type Scene, someGroup } from "./fault.js";

/** Kills Redis, and takes the latest writes out of its file, as a power cut does when they were not synced. */
async function loseLatestWrites(scene: Scene, victims: readonly Instance[] = []): Promise<void> {
  const { lab, traffic, excuses } = scene;
  const [{ primary }] = lab.groups;
  const file = join(primary.dir, "appendonlydir", "appendonly.aof.1.incr.aof");
  const { size } = await stat(file);
  await traffic.attached();
  await hold(scene, scene.random(400));
  await Promise.all([primary, ...victims].map((host) => host.kill()));
  await truncate(file, size);
  excuses.loss(now());
  for (const { index } of victims) excuses.death(index, now());
  await together([primary, ...victims].map((host) => host.start()));
}

export const SERVER_FAULTS = {
  "cut-redis-connections": {
    takes: "surroundings",
    async strike({ lab, excuses }) {
      const from = now();
      const cut = async ({ admin }: Server): Promise<void> => {
        const clients = ((await admin.client("LIST")) as string).matchAll(/^id=(\d+) addr=([\d.]+)/gm);
        for (const [, id, source] of clients) {
          if (lab.instances.some(({ address }) => address === source)) await admin.client("KILL", "ID", id);
        }
      };
      // A second fault may have taken a server away.
      await Promise.allSettled(lab.redis.servers.map(cut));
      for (const { index } of lab.instances) excuses.absence(index, from, from);
    },
  },
  // Past 2 s, a replica is promoted, and the old primary wakes up believing that it still is one.
  "freeze-redis": {
    takes: "redis",
    async strike(scene) {
      const { primary, replicas } = someGroup(scene);
      const from = now();
      primary.signal("SIGSTOP");
      await delay(500 + scene.random(4000));
      primary.signal("SIGCONT");
      await scene.lab.redisSettled();
      if (replicas.length > 0 && !scene.lab.groups.some((group) => group.primary === primary)) {
        scene.excuses.doubt(from, now());
      }
    },
  },
  "kill-redis": {
    takes: "redis",
    async strike(scene) {
      const { primary, replicas } = someGroup(scene);
      const from = now();
      await primary.kill();
      // Half of the time it is back just as a replica is being promoted.
      await delay(replicas.length > 0 && scene.random(2) === 0 ? 2000 + scene.random(800) : scene.random(500));
      await primary.start();
      await scene.lab.redisSettled();
      // Only the lone server syncs each write.
      if (replicas.length > 0) scene.excuses.doubt(from, now());
    },
  },
  "flush-redis": {
    takes: "redis",
    async strike(scene) {
      const { primary } = someGroup(scene);
      scene.lab.place.note(`${primary.name}: FLUSHALL`);
      await primary.admin.flushall();
      scene.excuses.loss(now(), 1000);
    },
  },
  "roll-back-redis": { on: ["single"], strike: (scene) => loseLatestWrites(scene) },
  // An instance dies too, or both do, with what they knew to be acknowledged.
  // That is only noticed in a Redis which admits that it does not sync each write.
  "power-cut": {
    on: ["single"],
    async strike(scene) {
      const { lab, traffic, random } = scene;
      const [{ primary }] = lab.groups;
      await primary.kill();
      await primary.start("--appendfsync", "no");
      await traffic.served();
      await delay(1000);
      await lab.settled();
      const [one, other] = lab.instances;
      await loseLatestWrites(scene, pick([[one], [other], [one, other], [one, other]], random));
      scene.excuses.doubt(now(), now());
    },
  },
  "step-redis-clock": {
    takes: "surroundings",
    async strike(scene) {
      const { lab, traffic, random } = scene;
      const { primary, replicas } = someGroup(scene);
      traffic.clockSteadyFrom = Number.POSITIVE_INFINITY;
      // Redis times its own peers by this clock, and would not watch them for an hour after such a step back.
      primary.setClock(pick(replicas.length > 0 ? [15, -15] : [15, -15, 3600, -3600], random));
      await hold(scene, 2500);
      await scene.meanwhile(async () => {
        await traffic.served(SHARDS, lab.instances, PROMPTLY_MS);
        if (primary === lab.groups[0].primary) await alarmed(lab.instances, "clock-skew");
      });
      primary.setClock(0);
      await hold(scene, 2500);
      traffic.clockSteadyFrom = now();
    },
  },
} satisfies Record<string, Fault>;
