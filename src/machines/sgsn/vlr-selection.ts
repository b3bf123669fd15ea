/** 6.2.1: the VLR is derived from where the mobile is camping and, in a pool, from its TMSI or IMSI (TS 23.236). */
import { locationAreaOf } from "../../protocols/identity/area.js";
import { nriContainerOf, ownsNri } from "../../protocols/identity/nri.js";
import type { Command, SgsnAssociation, SgsnContext, Vlr } from "./association.js";

export const V_VALUES = 1000;

/** V = (IMSI div 10) mod 1000. */
export function vValueOf(imsi: string): number {
  return Number(imsi.slice(-4, -1));
}

/** The pool of each listed location area, and under "" that of all others. Built once for each list of VLRs. */
const POOLS = new WeakMap<readonly Vlr[], ReadonlyMap<string, readonly Vlr[]>>();

export function poolsOf<V extends Pick<Vlr, "locationAreas">>(vlrs: readonly V[]): Map<string, V[]> {
  const pools = new Map<string, V[]>();
  for (const vlr of vlrs) {
    const areas = vlr.locationAreas.length > 0 ? new Set(vlr.locationAreas) : [""];
    for (const area of areas) {
      const pool = pools.get(area) ?? [];
      pool.push(vlr);
      pools.set(area, pool);
    }
  }
  return pools;
}

function poolOf(locationArea: string, vlrs: readonly Vlr[]): readonly Vlr[] {
  const pools = POOLS.get(vlrs) ?? poolsOf(vlrs);
  POOLS.set(vlrs, pools);
  return pools.get(locationArea) ?? pools.get("") ?? [];
}

/** A signed 32-bit number. */
function hashOf(number: string, v: number): number {
  let hash = v;
  for (let at = 0; at < number.length; at++) {
    hash = Math.imul(hash ^ number.charCodeAt(at), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  // Numbers of one pool often differ only in their last digit, which one round does not mix enough.
  return Math.imul(hash, 0x85ebca6b);
}

/**
 * Weighted rendezvous hashing: when a VLR leaves, returns or changes its weight, V values move only to it or from it.
 * The score rises with the hash, so among equal weights the highest hash wins.
 */
function score({ number, weight = 1 }: Vlr, v: number): number {
  const fraction = (hashOf(number, v) + 2 ** 31 + 0.5) / 2 ** 32;
  return weight / -Math.log(fraction);
}

function choose(candidates: readonly Vlr[], v: number): Vlr | undefined {
  if (candidates.length < 2) return candidates[0];
  return (
    candidates.find(({ vValues = [] }) => vValues.some(([first, last]) => first <= v && v <= last)) ??
    candidates.find((vlr) => vlr.default) ??
    candidates.reduce((best, vlr) => (score(vlr, v) > score(best, v) ? vlr : best))
  );
}

/** By V value. Only large pools are worth the memory. */
const USUAL = new WeakMap<readonly Vlr[], (Vlr | undefined)[]>();
const LARGE_POOL = 16;

function usualOf(pool: readonly Vlr[], v: number): Vlr | undefined {
  if (pool.length < LARGE_POOL) return choose(pool, v);
  const usual = USUAL.get(pool) ?? [];
  USUAL.set(pool, usual);
  usual[v] ??= choose(pool, v);
  return usual[v];
}

type Told = Pick<Command<"location-update">, "nriContainer" | "tmsiValid">;

/** The VLR that gave the mobile its TMSI, to which the BSC sends it on A too. */
function namedByNri(pool: readonly Vlr[], { tmsi }: SgsnAssociation, told: Told | undefined): Vlr | undefined {
  if (told?.tmsiValid === false) return undefined;
  const container = told?.nriContainer ?? (tmsi === undefined ? undefined : nriContainerOf(tmsi));
  return container === undefined ? undefined : pool.find(({ nri }) => nri && ownsNri(nri, container));
}

function isOpen(number: string, context: SgsnContext): boolean {
  return context.reachable(number) && !context.node.peers[number]?.drained;
}

/** A drained VLR is still better than none. With none reachable, the usual one is named, for the error's sake. */
export function selectVlr(
  ms: SgsnAssociation,
  locationArea: string,
  context: SgsnContext,
  told?: Told,
): string | undefined {
  const pool = poolOf(locationArea, context.settings.vlrs);
  if (pool.length < 2) return pool[0]?.number;
  const named = namedByNri(pool, ms, told)?.number;
  if (named !== undefined && isOpen(named, context)) return named;
  const v = vValueOf(ms.imsi);
  const usual = usualOf(pool, v)?.number ?? "";
  if (isOpen(usual, context)) return usual;
  const reachable = pool.filter(({ number }) => context.reachable(number));
  const open = reachable.filter(({ number }) => !context.node.peers[number]?.drained);
  return (choose(open, v) ?? choose(reachable, v))?.number ?? usual;
}

/** Whether the mobile's VLR is drained or unreachable, and another of the pool can take it. */
export function shouldMove(ms: SgsnAssociation, context: SgsnContext): boolean {
  const { state, peer = "", cell = "" } = ms;
  if (state !== "Gs-ASSOCIATED" || isOpen(peer, context)) return false;
  const other = selectVlr(ms, locationAreaOf(cell), context);
  if (other === undefined || other === peer) return false;
  // A drained VLR is no better than one that still serves the mobile, and may be about to stop.
  return context.reachable(peer) ? isOpen(other, context) : context.reachable(other);
}
