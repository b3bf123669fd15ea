/** Faults that only a Cluster has. */
import { setTimeout as delay } from "node:timers/promises";
import type { Cluster } from "../lab/cluster.js";
import { PORT } from "../lab/server.js";
import { SHARDS } from "../lab/topology.js";
import { pick } from "../random.js";
import { eventually } from "../wait.js";
import { alarmed, expectStatus, type Fault, hold, now, PROMPTLY_MS, type Scene, someGroup } from "./fault.js";

function twoGroups(scene: Scene) {
  const from = someGroup(scene);
  const others = scene.lab.groups.filter((group) => group !== from);
  return { from, to: pick(others, scene.random), cluster: scene.lab.redis as Cluster };
}

async function othersServed({ lab, traffic }: Scene, affected: readonly string[]): Promise<void> {
  const others = SHARDS.filter((shard) => !affected.includes(shard));
  await traffic.served(others, lab.instances, PROMPTLY_MS);
  for (const instance of lab.instances) await expectStatus(instance, "/readyz", 200);
}

export const SLOT_FAULTS = {
  // As many slots come back as went, so the primaries keep their shares.
  reshard: {
    takes: "redis",
    on: ["cluster"],
    async strike(scene) {
      const { from, to, cluster } = twoGroups(scene);
      const slots = from.shards.map((shard) => cluster.slotOf.get(shard)).sort((a, b) => a - b);
      const count = Math.max(slots.indexOf(cluster.slotOf.get("00")) + 1, 5 + scene.random(10));
      const moving = from.shards.filter((shard) => cluster.slotOf.get(shard) <= slots[count - 1]);
      const imsis = await Promise.all(moving.slice(0, 6).map((shard) => scene.traffic.attached([shard])));
      // A slot is half moved for only a few milliseconds, which the ordinary traffic would miss.
      let resharding = true;
      const keepMoving = async (imsi: string): Promise<void> => {
        while (resharding && (await scene.traffic.move(imsi)) === "acknowledged") await delay(5);
      };
      for (const imsi of imsis) void keepMoving(imsi);
      await cluster.reshard(from.primary, to.primary, count).finally(() => {
        resharding = false;
      });
      await scene.lab.redisSettled();
      await scene.traffic.briskly(cluster.reshard(to.primary, from.primary, count));
    },
  },
  // What redis-cli does, with a long pause when half of the keys have moved.
  "stall-slot": {
    on: ["cluster"],
    async strike(scene) {
      const { lab, traffic, random } = scene;
      const { from, to, cluster } = twoGroups(scene);
      const shard = from.shards[0];
      const slot = cluster.slotOf.get(shard);
      const imsis = await Promise.all([0, 1, 2, 3].map(() => traffic.attached([shard])));
      const [source, target] = [from.primary.admin, to.primary.admin];
      const [sourceId, targetId] = [await source.cluster("MYID"), await target.cluster("MYID")];
      const left = async (): Promise<string[]> => (await source.cluster("GETKEYSINSLOT", slot, 10_000)).sort();
      const migrate = (keys: string[]): Promise<unknown> =>
        source.call("MIGRATE", to.primary.address, PORT, "", 0, 5000, "KEYS", ...keys);
      lab.place.note(`shard ${shard} begins to move from ${from.primary.name} to ${to.primary.name}`);
      await target.cluster("SETSLOT", slot, "IMPORTING", sourceId);
      await source.cluster("SETSLOT", slot, "MIGRATING", targetId);
      await migrate((await left()).filter((_, index) => index === 0 || random(2) === 0));
      for (const imsi of [...imsis.slice(1), traffic.newcomer([shard])]) void traffic.move(imsi);
      void traffic.change(imsis[0], "delete");
      await hold(scene, 300 + random(2000));
      await scene.meanwhile(() => othersServed(scene, [shard]));
      for (let keys = await left(); keys.length > 0; keys = await left()) await migrate(keys);
      for (const admin of [target, source]) await admin.cluster("SETSLOT", slot, "NODE", targetId);
      lab.place.note(`shard ${shard} has moved`);
      await lab.redisSettled();
      await cluster.reshard(to.primary, from.primary, 1);
    },
  },
  "dead-primary": {
    takes: "redis",
    on: ["cluster"],
    async strike(scene) {
      const { lab, traffic } = scene;
      const { primary, replicas, shards } = someGroup(scene);
      const imsi = await traffic.attached(shards);
      const from = now();
      await Promise.all([primary, ...replicas].map((server) => server.kill()));
      await hold(scene, 1500);
      await scene.meanwhile(async () => {
        await othersServed(scene, shards);
        for (const instance of lab.instances) {
          await alarmed([instance], "store-degraded");
          await expectStatus(instance, `/v1/associations/${imsi}`, 503);
          await expectStatus(instance, "/v1/associations?limit=1000", 503);
          if ((await instance.get("/v1/status")).associations) throw new Error("a part is counted as the whole");
        }
      });
      await primary.start();
      await eventually("the primary to serve", () => primary.admin.exists(lab.keysOf(shards[0])).then(() => true));
      scene.excuses.doubt(from, now());
      for (const replica of replicas) await replica.start();
    },
  },
} satisfies Record<string, Fault>;
