/** Reads associations as they stand now, whether or not the sweep has reached them. */
import { type Association, known, type State } from "../machines/association/association.js";
import { type Context, catchUp } from "../machines/association/machine.js";
import type { Settings } from "../machines/association/variables.js";
import { type Group, SHARD_NAMES, shardOf } from "../store/store.js";
import { type ListQuery, type Page, Refusal } from "./api.js";
import type { Parts } from "./parts.js";
import { parseGroup } from "./records.js";

export class Queries<A extends Association, C, S extends Settings> {
  /** `context` has the node's latest state. */
  constructor(
    private readonly parts: Parts<A, C, S>,
    private readonly context: () => Promise<Context<S>>,
  ) {}

  private async read(imsi: string, context: Context<S> | Promise<Context<S>>): Promise<A> {
    const { machine, records, store } = this.parts;
    const [row, current] = await Promise.all([store.read(imsi), context]);
    return catchUp(machine, records.fromRow(imsi, row), current).next;
  }

  async get(imsi: string): Promise<A | undefined> {
    const ms = await this.read(imsi, this.context());
    return known(ms) ? ms : undefined;
  }

  /** The state of a group's members, once they have taken in the resets that they missed. */
  private stateOf(group: Group, context: Context<S>): State {
    const { machine } = this.parts;
    return catchUp(machine, { ...machine.blank(""), ...parseGroup(group.name), rev: 1 }, context).next.state;
  }

  async counts(): Promise<Partial<Record<State, number>>> {
    const [context, groups] = await Promise.all([this.context(), this.parts.store.groups()]);
    const counts: Partial<Record<State, number>> = {};
    for (const group of groups.filter(({ count }) => count > 0)) {
      const state = this.stateOf(group, context);
      counts[state] = (counts[state] ?? 0) + group.count;
    }
    return counts;
  }

  /** Goes shard by shard, and by IMSI within one. The cursor is the last IMSI, so a change of state never repeats one. */
  async list({ state, peer, aliases = [], limit, cursor }: ListQuery): Promise<Page<A>> {
    if (cursor !== undefined && !/^\d{6,15}$/.test(cursor)) {
      throw new Refusal("invalid", "cursor: must be the nextCursor of an earlier page");
    }
    const { machine, store } = this.parts;
    const [alias] = aliases;
    const [context, all] = await Promise.all([this.context(), alias === undefined ? store.groups() : []]);
    const groups = all
      .filter((group) => group.count > 0 && (peer === undefined || parseGroup(group.name).peer === peer))
      .filter((group) => state === undefined || this.stateOf(group, context) === state);
    const firstShard = cursor === undefined ? "" : shardOf(cursor);
    // One more than the page tells whether there is another.
    const imsis = alias === undefined ? [] : (await store.find(alias)).filter((imsi) => imsi > (cursor ?? "")).sort();
    for (const shard of SHARD_NAMES.filter((name) => name >= firstShard)) {
      const after = shard === firstShard ? (cursor ?? "") : "";
      const wanted = limit + 1 - imsis.length;
      const inShard = groups.filter((group) => group.shard === shard);
      const members = await Promise.all(inShard.map((group) => store.members(group, after, wanted)));
      imsis.push(...[...new Set(members.flat())].sort().slice(0, wanted));
      if (imsis.length > limit) break;
    }
    const page = imsis.slice(0, limit);
    const nextCursor = imsis.length > limit ? (page.at(-1) ?? null) : null;
    const read = await Promise.all(page.sort().map((imsi) => this.read(imsi, context)));
    const matches = (ms: A): boolean => known(ms) && (state ?? ms.state) === ms.state && (peer ?? ms.peer) === ms.peer;
    const holdsAliases = (ms: A): boolean => aliases.every((name) => machine.aliases(ms).includes(name));
    return { items: read.filter(matches).filter(holdsAliases), nextCursor };
  }
}
