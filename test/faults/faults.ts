/** Every kind of fault, and the order in which a site meets them. */
import { CONTENT_FAULTS } from "./kinds/contents.js";
import type { Fault } from "./kinds/fault.js";
import { INSTANCE_FAULTS } from "./kinds/instances.js";
import { REPLICATION_FAULTS } from "./kinds/replication.js";
import { SERVER_FAULTS } from "./kinds/servers.js";
import { SLOT_FAULTS } from "./kinds/slots.js";
import type { TopologyName } from "./lab/lab.js";
import { pick, type Random, shuffled } from "./random.js";

export const FAULTS: Readonly<Record<string, Fault>> = {
  ...INSTANCE_FAULTS,
  ...SERVER_FAULTS,
  ...CONTENT_FAULTS,
  ...REPLICATION_FAULTS,
  ...SLOT_FAULTS,
};

/** Stands for two faults at once, drawn by the seed. `a+b` names the two. */
export const PAIR = "pair";
const PAIRS_IN_DECK = 6;

function canPair(one: Fault, other: Fault): boolean {
  return one.takes !== undefined && other.takes !== undefined && one.takes !== other.takes;
}

export function isKind(kind: string): boolean {
  const names = kind.split("+");
  if (!names.every((name) => Object.hasOwn(FAULTS, name))) return kind === PAIR;
  return names.length === 1 || (names.length === 2 && canPair(FAULTS[names[0]], FAULTS[names[1]]));
}

/** Those of the kinds that can strike that topology. */
export function deckFor(topology: TopologyName, kinds?: readonly string[]): string[] {
  const all = kinds ?? [...Object.keys(FAULTS), ...Array<string>(PAIRS_IN_DECK).fill(PAIR)];
  return all.filter((kind) => kind.split("+").every((name) => FAULTS[name]?.on?.includes(topology) ?? true));
}

/** Goes through the deck again and again, each time in a new order. */
export function* deal(topology: TopologyName, deck: readonly string[], random: Random): Generator<string> {
  const names = deckFor(topology, Object.keys(FAULTS));
  const ofRedis = names.filter((name) => FAULTS[name].takes === "redis");
  const beside = names.filter((name) => canPair(FAULTS[name], FAULTS[ofRedis[0]]));
  for (;;) {
    for (const kind of shuffled(deck, random)) {
      yield kind === PAIR ? `${pick(ofRedis, random)}+${pick(beside, random)}` : kind;
    }
  }
}
