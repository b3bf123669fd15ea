/** Faults of what a primary holds: too much, or the wrong thing. */
import type { Server } from "../lab/server.js";
import { SHARDS } from "../lab/topology.js";
import { pick } from "../random.js";
import { eventually } from "../wait.js";
import { alarmed, expectOutcome, expectStatus, type Fault, hold, now, PROMPTLY_MS, someGroup } from "./fault.js";

/** Eviction brings a reset at most this often. */
const EVICTION_PAUSE_MS = 10_000;
const ROOMY = { maxmemory: 0, "maxmemory-policy": "noeviction" };

async function usedBy(server: Server): Promise<number> {
  const { used_memory, mem_not_counted_for_evict } = await server.info("memory");
  return Number(used_memory) - Number(mem_not_counted_for_evict);
}

/** Lowers the limit until keys go. Each try is one pipeline, so that no client sees it half done. Gives the limit. */
async function evictOnce(server: Server, bytes: number): Promise<number> {
  const evicted = async (): Promise<string> => (await server.info("stats")).evicted_keys;
  const before = await evicted();
  return eventually("an eviction", async () => {
    const limit = (await usedBy(server)) - bytes;
    const set = (settings: object): string[] => ["config", "SET", ...Object.entries(settings).flat()];
    const tight = { maxmemory: limit, "maxmemory-policy": "allkeys-lru", "maxmemory-eviction-tenacity": 100 };
    await server.admin.pipeline([set(tight), ["ping"], set(ROOMY)]).exec();
    return (await evicted()) !== before && limit;
  });
}

export const CONTENT_FAULTS = {
  "fill-redis": {
    takes: "redis",
    async strike(scene) {
      const { lab, traffic } = scene;
      const { primary, shards } = someGroup(scene);
      const stored = await traffic.attached(shards);
      const fillTo = async (share: number): Promise<void> =>
        primary.configure({ maxmemory: Math.round((await usedBy(primary)) / share) });
      await fillTo(0.87);
      await scene.meanwhile(() => alarmed(lab.instances, "store-filling"));
      await fillTo(1.5);
      await hold(scene, 500);
      await scene.meanwhile(async () => {
        for (const instance of lab.instances) {
          const refusal = lab.role === "vlr" ? /^cause 22$/ : /^503/;
          await expectOutcome("a new subscriber", traffic.move(traffic.newcomer(shards), instance), refusal);
          await expectOutcome("a stored subscriber", traffic.move(stored, instance), /^acknowledged$/);
          for (const path of ["/readyz", `/v1/associations/${stored}`, "/v1/associations?limit=1"]) {
            await expectStatus(instance, path, 200);
          }
        }
        await expectOutcome("a DELETE", traffic.change(stored, "delete"), /^acknowledged$/);
        await alarmed(lab.instances, "store-full");
      });
      await primary.configure(ROOMY);
    },
  },
  evict: {
    takes: "redis",
    async strike(scene) {
      const { primary } = someGroup(scene);
      await evictOnce(primary, 2000 + scene.random(20_000));
      scene.lab.place.note(`${primary.name} has evicted keys`);
      scene.excuses.loss(now(), EVICTION_PAUSE_MS + 1000);
    },
  },
  "keep-evicting": {
    async strike(scene) {
      const { primary } = someGroup(scene);
      const maxmemory = await evictOnce(primary, 10_000);
      // Redis may evict every trace of a reset, so each instance keeps its own pause.
      for (const _ of scene.lab.instances) scene.excuses.loss(now());
      await primary.configure({ maxmemory, "maxmemory-policy": "allkeys-lru" });
      await Promise.all([hold(scene, 3000), scene.meanwhile(() => alarmed(scene.lab.instances, "store-evicting"))]);
      await primary.configure(ROOMY);
      scene.excuses.loss(now(), EVICTION_PAUSE_MS + 1000);
    },
  },
  // A string takes the place of a record, or of another key of its shard. The real one is put back afterwards.
  "wrong-key": {
    async strike(scene) {
      const { lab, traffic, random } = scene;
      const shard = pick(SHARDS.slice(1), random);
      const { admin } = lab.groups.find(({ shards }) => shards.includes(shard)).primary;
      const [victim, neighbour] = [await traffic.attached([shard]), await traffic.attached([shard])];
      const record = lab.keysOf(shard) + victim;
      const shared = (await admin.keys(`${lab.keysOf(shard)}[a-z]*`)).sort();
      const key = random(2) === 0 ? record : pick(shared, random);
      const aside = `aside:{${shard}}`;
      lab.place.note(`SET ${key}`);
      await admin.multi().rename(key, aside).set(key, "wrong").exec();
      void traffic.move(victim);
      const beside = traffic.move(neighbour);
      await scene.meanwhile(async () => {
        await traffic.served(SHARDS, lab.instances, PROMPTLY_MS);
        for (const instance of lab.instances) await expectStatus(instance, "/readyz", 200);
        if (key !== record) return;
        await expectOutcome("a subscriber beside the wrong key", beside, /^acknowledged$/);
        await alarmed(lab.instances, "store-key-wrong");
      });
      await admin.multi().del(key).rename(aside, key).exec();
      lab.place.note(`restored ${key}`);
    },
  },
} satisfies Record<string, Fault>;
