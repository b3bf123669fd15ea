/** Faults of one instance. */
import { setTimeout as delay } from "node:timers/promises";
import { GRACE_MS } from "../excuses.js";
import { STORE_TIMEOUT_MS } from "../lab/lab.js";
import { SHARDS } from "../lab/topology.js";
import { pick } from "../random.js";
import { alarmed, type Fault, hold, now, PROMPTLY_MS, type Scene } from "./fault.js";

/** Well within the time for which an instance is awaited, or well past it. */
async function away(scene: Scene, index: number, comeBack: () => unknown): Promise<void> {
  const { random, excuses } = scene;
  const from = now();
  const long = random(3) === 0;
  await hold(scene, 500 + random(2000));
  if (long) await delay(GRACE_MS + 1500);
  await comeBack();
  excuses.absence(index, from, now());
}

export const INSTANCE_FAULTS = {
  "kill-instance": {
    takes: "instance",
    async strike({ lab, random, excuses }) {
      const instance = pick(lab.instances, random);
      await instance.kill();
      excuses.death(instance.index, now());
      await instance.start();
    },
  },
  "freeze-instance": {
    takes: "instance",
    async strike(scene) {
      const instance = pick(scene.lab.instances, scene.random);
      instance.signal("SIGSTOP");
      await away(scene, instance.index, () => instance.signal("SIGCONT"));
    },
  },
  "cut-instance": {
    takes: "instance",
    async strike(scene) {
      const { instances, network, redis } = scene.lab;
      const instance = pick(instances, scene.random);
      await away(scene, instance.index, await network.cut([instance], redis.servers));
    },
  },
  "cut-link": {
    takes: "instance",
    async strike({ lab, random, excuses }) {
      const { index } = pick(lab.instances, random);
      lab.peer.links[index].drop();
      excuses.absence(index, now(), now());
    },
  },
  // Either the commands wait in the kernel and arrive after the mend, or they arrive and their answers are lost.
  "late-command": {
    async strike({ lab, traffic, random }) {
      const instance = pick(lab.instances, random);
      const imsis = await Promise.all([0, 1, 2].map(() => traffic.attached()));
      for (const imsi of imsis) await traffic.move(imsi, instance);
      const { servers } = lab.redis;
      const { network } = lab;
      const mend = await (random(4) > 0 ? network.cut([instance], servers) : network.cut(servers, [instance], "one"));
      const outcomes = await Promise.all(imsis.map((imsi) => traffic.change(imsi, "delete", instance)));
      await mend();
      if (outcomes.some((outcome) => outcome !== "503 store")) throw new Error(`cut off, DELETE got ${outcomes}`);
      await delay(3 * STORE_TIMEOUT_MS);
    },
  },
  "step-instance-clock": {
    takes: "instance",
    async strike(scene) {
      const { lab, traffic, random } = scene;
      const instance = pick(lab.instances, random);
      instance.setClock(pick([15, 15, -15, 3600, -3600], random));
      await hold(scene, 2500);
      await scene.meanwhile(async () => {
        await traffic.served(SHARDS, lab.instances, PROMPTLY_MS);
        await alarmed([instance], "clock-skew");
      });
      instance.setClock(0);
      await delay(2000);
    },
  },
} satisfies Record<string, Fault>;
