/** Instances of one node in this process: each has its own way to a shared store, which a test can break. */
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { Tracer } from "../../src/engine/trace/tracer.js";
import { StoreUnavailable } from "../../src/store/store.js";
import { startEngine } from "./engine.js";

export async function startInstance(shared, { skew = 0, ...options } = {}) {
  const way = {
    failure: undefined as string | undefined,
    latency: 0,
    hurry() {},
    observer: undefined,
    attachment: undefined,
  };
  const store = Object.create(shared);
  for (const name of ["commit", "commitNode", "appendEvents", "fence"]) store[name] = shared[name].bind(shared);
  store.open = (observer) => {
    way.observer = observer;
    const available = (attachment) => {
      way.attachment = attachment;
      observer.available(attachment);
    };
    return shared.open({ ...observer, available });
  };
  store.turn = async (turn) => {
    if (way.latency) {
      await new Promise<void>((resolve) => {
        way.hurry = resolve;
        setTimeout(resolve, way.latency);
      });
    }
    if (way.failure) throw new StoreUnavailable(way.failure);
    return shared.turn(turn);
  };
  const clock = {
    get now() {
      return Date.now() + skew;
    },
  };
  const rig = await startEngine({ store, clock, ...options });
  const { engine } = rig;
  // Under `holdTime`, stopping would wait for ever for a turn that is slow.
  onTestFinished(() => {
    way.latency = 0;
    way.hurry();
  });
  return {
    ...rig,
    way,
    parts: { engine, alarms: engine.alarms, tracer: new Tracer(), log: pino({ level: "silent" }) },
    /** To the other instances, it is dead from now on. */
    loseStore(reason = "Redis: connect ECONNREFUSED") {
      way.failure = reason;
      way.observer.unavailable(reason);
    },
    regainStore() {
      way.failure = undefined;
      way.observer.available({ ...way.attachment });
    },
  };
}
