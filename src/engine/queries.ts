/** Reads associations as they stand now, whether or not the sweep has reached them. */
import { type Association, known, type State } from "../machines/association/association.js";
import { type Context, catchUp } from "../machines/association/machine.js";
import type { Settings } from "../machines/association/variables.js";
import { sharedRuns } from "../store/shared-runs.js";
import { SHARD_NAMES, shardOf, WrongKey } from "../store/store.js";
import { type ListQuery, type Page, Refusal } from "./api.js";
import type { Parts } from "./parts.js";
import { parseGroup } from "./records.js";

const MAX_SHARDS_AT_ONCE = 16;

type Counts = Partial<Record<State, number>>;

export class Queries<A extends Association, C, S extends Settings> {
  private readonly sharedGroups = sharedRuns(() => Promise.all([this.context(), this.parts.store.groups()]));

  /** `context` has the node's latest state. */
  constructor(
    private readonly parts: Parts<A, C, S>,
    private readonly context: () => Promise<Context<S>>,
  ) {}

  private async read(imsi: string, context: Context<S> | Promise<Context<S>>): Promise<A> {
    const { machine, records, store } = this.parts;
    const [row, current] = await Promise.all([store.read(imsi), context]);
    const { next } = catchUp(machine, records.fromRow(imsi, row), current);
    return machine.current?.(next, current.settings) ?? next;
  }

  async get(imsi: string): Promise<A | undefined> {
    const ms = await this.read(imsi, this.context());
    return known(ms) ? ms : undefined;
  }

  /** The state of a group's members, once they have taken in the resets that they missed. */
  private stateOf(group: string, context: Context<S>): State {
    const { machine } = this.parts;
    return catchUp(machine, { ...machine.blank(""), ...parseGroup(group), rev: 1 }, context).next.state;
  }

  /** Each call sees all that was committed before it. */
  async counts(peer?: string): Promise<Counts> {
    const [context, groups] = await this.sharedGroups();
    const counts: Counts = {};
    for (const [group, count] of groups) {
      if (peer !== undefined && parseGroup(group).peer !== peer) continue;
      const state = this.stateOf(group, context);
      counts[state] = (counts[state] ?? 0) + count;
    }
    return counts;
  }

  /** Asks twice as many shards in each round, so that a full table costs one and an empty one few round trips. */
  private async members(
    wanted: ((group: string) => boolean) | undefined,
    cursor: string,
    limit: number,
  ): Promise<string[]> {
    const { store } = this.parts;
    const shards = SHARD_NAMES.filter((name) => name >= shardOf(cursor));
    const imsis: string[] = [];
    const inShard = async (shard: string, most: number): Promise<string[]> => {
      const groups = wanted && [...(await store.groups(shard)).keys()].filter(wanted);
      return groups?.length === 0 ? [] : store.members(shard, groups, shard === shardOf(cursor) ? cursor : "", most);
    };
    for (let width = 1; shards.length > 0 && imsis.length < limit; width = Math.min(2 * width, MAX_SHARDS_AT_ONCE)) {
      const found = await Promise.all(shards.splice(0, width).map((shard) => inShard(shard, limit - imsis.length)));
      imsis.push(...found.flat().slice(0, limit - imsis.length));
    }
    return imsis;
  }

  /** Goes shard by shard, in the store's order within one. The cursor is the last IMSI, so a change of state never repeats one. */
  async list({ state, peer, aliases = [], limit, cursor }: ListQuery): Promise<Page<A>> {
    if (cursor !== undefined && !/^\d{6,15}$/.test(cursor)) {
      throw new Refusal("invalid", "cursor: must be the nextCursor of an earlier page");
    }
    const { machine, store } = this.parts;
    const [alias] = aliases;
    const context = await this.context();
    const verdicts = new Map<string, boolean>();
    const wanted = (group: string): boolean => {
      const verdict =
        verdicts.get(group) ??
        ((peer === undefined || parseGroup(group).peer === peer) &&
          (state === undefined || this.stateOf(group, context) === state));
      verdicts.set(group, verdict);
      return verdict;
    };
    // One more than the page tells whether there is another.
    const imsis =
      alias === undefined
        ? await this.members((state ?? peer) === undefined ? undefined : wanted, cursor ?? "", limit + 1)
        : (await store.find(alias)).filter((imsi) => imsi > (cursor ?? "")).sort();
    const page = imsis.slice(0, limit);
    const nextCursor = imsis.length > limit ? (page.at(-1) ?? null) : null;
    const unlessGone = (imsi: string): Promise<A> =>
      this.read(imsi, context).catch((error) => {
        if (error instanceof WrongKey) return machine.blank(imsi);
        throw error;
      });
    const read = await Promise.all(page.sort().map(unlessGone));
    const matches = (ms: A): boolean => known(ms) && (state ?? ms.state) === ms.state && (peer ?? ms.peer) === ms.peer;
    const holdsAliases = (ms: A): boolean => aliases.every((name) => machine.aliases(ms).includes(name));
    return { items: read.filter(matches).filter(holdsAliases), nextCursor };
  }
}
