import { createHash } from "node:crypto";

/** Gives a whole number below the limit. */
export type Random = (limit: number) => number;

export function seeded(seed: string): Random {
  let draws = 0;
  return (limit) => createHash("sha256").update(`${seed} ${draws++}`).digest().readUInt32BE() % limit;
}

export const pick = <T>(items: readonly T[], random: Random): T => items[random(items.length)];

export function shuffled<T>(items: Iterable<T>, random: Random): T[] {
  const left = [...items];
  return Array.from({ length: left.length }, () => left.splice(random(left.length), 1)[0]);
}
