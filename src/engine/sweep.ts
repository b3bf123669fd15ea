/** Rewrites the records that a reset has outdated, so that what Redis shows becomes true too. */
import { epochFor, type NodeState } from "../machines/association/resets.js";
import type { Group, Store } from "../store/store.js";
import { parseGroup } from "./records.js";

/** Records for each turn. With a turn every 50 ms, a million take under four minutes. */
const BATCH = 250;

export class Sweep {
  /** The epoch up to which no outdated group is left. */
  private swept = -1;
  private work: { readonly epoch: number; readonly groups: Group[]; after: string } | undefined;

  constructor(
    private readonly store: Store,
    private readonly refresh: (imsis: readonly string[]) => Promise<void>,
  ) {}

  restart(): void {
    this.swept = -1;
    this.work = undefined;
  }

  async turn(node: NodeState): Promise<void> {
    if (this.swept === node.epoch) return;
    this.work ??= { epoch: node.epoch, groups: await this.outdated(node), after: "" };
    const { work } = this;
    for (let budget = BATCH; budget > 0; ) {
      const group = work.groups.at(-1);
      if (!group) {
        if (this.work === work) this.swept = work.epoch;
        this.work = undefined;
        return;
      }
      // Going by position passes over a record that cannot be rewritten, which would otherwise hold up the rest.
      const imsis = await this.store.members(group, work.after, budget);
      await this.refresh(imsis);
      work.after = imsis.length < budget ? "" : (imsis.at(-1) ?? "");
      if (imsis.length < budget) await this.store.dropGroup(work.groups.pop() ?? group);
      budget -= Math.max(imsis.length, 1);
    }
  }

  private async outdated(node: NodeState): Promise<Group[]> {
    // An instance may have died between committing a reset and fencing it.
    await this.store.fence(node.epoch);
    return (await this.store.groups()).filter(({ name }) => {
      const { peer, epoch } = parseGroup(name);
      return epoch < epochFor(node, peer);
    });
  }
}
