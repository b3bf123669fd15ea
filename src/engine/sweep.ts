/** Rewrites, at a steady pace, the records that a reset has left behind. Nothing waits for it. */
import { epochFor, type NodeState } from "../machines/association/resets.js";
import { SHARD_NAMES, type Store, StoreUnavailable } from "../store/store.js";
import { parseGroup } from "./records.js";

/** Records for each turn. */
const BATCH = 500;
/** Records that are rewritten together, and so the most that a peer's message waits behind. */
const PAGE = 64;
/** The store's work for a page grows with the groups that it is taken from. */
const GROUPS_AT_ONCE = 16;
/** Turns that pass before a shard is tried again, if it was away or a record of it could not be rewritten. */
const TURNS_UNTIL_RETRY = 100;

interface Pass {
  /** The state that has been fenced. A later reset gets a pass of its own. */
  readonly node: NodeState;
  /** Those still to be swept, the present one last. */
  readonly shards: string[];
  readonly unfinished: string[];
  /** How far the present shard has come. */
  place?: { readonly groups: string[]; after: string; whole: boolean };
  pause: number;
}

export class Sweep {
  /** The epoch up to which no outdated group is left. */
  private swept = -1;
  private pass: Pass | undefined;
  private search: AsyncIterator<readonly string[]> | undefined;

  /** `refresh` tells whether every record has been brought up to date. */
  constructor(
    private readonly store: Store,
    private readonly refresh: (imsis: readonly string[]) => Promise<boolean>,
  ) {}

  restart(): void {
    this.swept = -1;
    this.pass = undefined;
  }

  /** A loss may have taken a record's entry in the index, and left the record. Rewriting it makes a new entry. */
  searchAfterwards(): void {
    this.search = this.store.unindexed();
  }

  private async searchOn(search: AsyncIterator<readonly string[]>): Promise<void> {
    const page = await search.next();
    if (!page.done) await this.refresh(page.value);
    else if (this.search === search) this.search = undefined;
  }

  async turn(node: NodeState): Promise<void> {
    if (this.swept === node.epoch && this.search) return this.searchOn(this.search);
    if (this.swept === node.epoch || (this.pass && this.pass.pause-- > 0 && this.pass.node.epoch === node.epoch))
      return;
    if (!this.pass) {
      // An instance may have died between committing a reset and fencing it.
      await this.store.fence(node.epoch);
      this.pass = { node, shards: SHARD_NAMES.toReversed(), unfinished: [], pause: 0 };
    }
    const { pass } = this;
    for (let budget = BATCH; budget > 0 && pass.shards.length > 0; ) {
      budget -= await this.advance(pass, Math.min(budget, PAGE)).catch((error) => {
        if (!(error instanceof StoreUnavailable)) throw error;
        this.leaveShard(pass, false);
        return 1;
      });
    }
    if (pass.shards.length > 0 || this.pass !== pass) return;
    const again = pass.unfinished.length > 0 && pass.node.epoch === node.epoch;
    if (pass.unfinished.length === 0) this.swept = pass.node.epoch;
    this.pass = again ? { ...pass, shards: pass.unfinished, unfinished: [], pause: TURNS_UNTIL_RETRY } : undefined;
  }

  /** Returns how much of the budget it has used. */
  private async advance(pass: Pass, budget: number): Promise<number> {
    const shard = pass.shards.at(-1) as string;
    pass.place ??= { groups: await this.outdated(shard, pass.node), after: "", whole: true };
    const { place } = pass;
    const some = place.groups.slice(0, GROUPS_AT_ONCE);
    const imsis = some.length > 0 ? await this.store.members(shard, some, place.after, budget) : [];
    // Going by position passes over a record that cannot be rewritten, which would otherwise hold up the rest.
    place.after = imsis.at(-1) ?? "";
    if (!(await this.refresh(imsis))) place.whole = false;
    if (imsis.length === budget) return budget;
    place.after = "";
    place.groups.splice(0, GROUPS_AT_ONCE);
    if (place.groups.length > 0) return Math.max(imsis.length, 1);
    // What is still listed has lost its record.
    const remains = place.whole && some.length > 0 ? await this.outdated(shard, pass.node) : [];
    await Promise.all(remains.map((name) => this.store.dropGroup(shard, name)));
    this.leaveShard(pass, place.whole);
    return Math.max(imsis.length, 1);
  }

  private leaveShard(pass: Pass, whole: boolean): void {
    const shard = pass.shards.pop() as string;
    if (!whole) pass.unfinished.push(shard);
    pass.place = undefined;
  }

  private async outdated(shard: string, node: NodeState): Promise<string[]> {
    return [...(await this.store.groups(shard)).keys()].filter((name) => {
      const { peer, epoch } = parseGroup(name);
      return epoch < epochFor(node, peer);
    });
  }
}
