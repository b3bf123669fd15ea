/** O&M's side of offloading a VLR: the order, and how far it has come. */
import type { Association } from "../machines/association/association.js";
import type { Offload } from "../machines/association/orders.js";
import type { Vlr } from "../machines/sgsn/association.js";
import { poolsOf } from "../machines/sgsn/vlr-selection.js";
import { type EngineApi, Refusal } from "./api.js";

type Engine = Pick<EngineApi<Association, never>, "orders" | "counts" | "now">;

export interface OffloadProgress extends Offload {
  readonly peer: string;
  /** The associations that the VLR still has. */
  readonly remaining: number;
}

async function associatedWith(engine: Engine, peer: string): Promise<number> {
  return (await engine.counts(peer))["Gs-ASSOCIATED"] ?? 0;
}

function offloadOf(engine: Engine, peer: string): Offload {
  const offload = engine.orders.offloads().get(peer);
  if (!offload) throw new Refusal("unknown", `${peer} is not being offloaded`);
  return offload;
}

function checkRelief(engine: Engine, vlrs: readonly Vlr[], peer: string): void {
  const pools = [...poolsOf(vlrs).values()].filter((pool) => pool.some(({ number }) => number === peer));
  if (pools.length === 0) throw new Refusal("unknown", `${peer} is no configured peer`);
  if (pools.flat().every(({ number }) => number === peer || engine.orders.stands("drain", number))) {
    throw new Refusal(
      "state",
      `no other VLR could take the subscribers of ${peer}: add one to its pool, or undrain one`,
    );
  }
}

/** It drains the VLR too. One that is running only takes the new rate. */
export async function startOffload(
  engine: Engine,
  vlrs: readonly Vlr[],
  peer: string,
  rate: number,
): Promise<OffloadProgress> {
  checkRelief(engine, vlrs, peer);
  const remaining = await associatedWith(engine, peer);
  const offload = { startedAt: engine.now(), initial: remaining, ...engine.orders.offloads().get(peer), rate };
  await engine.orders.set("drain", peer, true, offload);
  return { peer, ...offload, remaining };
}

export async function offloadProgress(engine: Engine, peer: string): Promise<OffloadProgress> {
  // Counting also reads the orders that another instance has just given.
  const remaining = await associatedWith(engine, peer);
  return { peer, ...offloadOf(engine, peer), remaining };
}

/** The VLR stays drained. */
export async function stopOffload(engine: Engine, peer: string): Promise<void> {
  await offloadProgress(engine, peer);
  await engine.orders.set("drain", peer, true);
}
