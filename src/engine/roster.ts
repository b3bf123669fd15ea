/** Which other instances are alive, and what each has announced. Silence is measured by the store's clock. */
import type { TurnResult } from "../store/coordination.js";

/** An instance that has been silent for this long has lost its links. */
export const SILENCE = 3000;
/** Turns that are further apart than this were interrupted: by an outage, a freeze, or a step of the store's clock. */
const BREAK = 1000;

export interface Sibling {
  readonly version: number;
  readonly seenAt: number;
  /** By topic. */
  readonly notice: Readonly<Record<string, unknown>>;
}

export class Roster {
  readonly siblings = new Map<string, Sibling>();
  private lastTurn: number | undefined;
  private unbrokenSince = Number.NEGATIVE_INFINITY;

  constructor(private readonly instance: string) {}

  /** By instance, the version of the notice that is known. */
  versions(): Record<string, number> {
    return Object.fromEntries([...this.siblings].map(([instance, { version }]) => [instance, version]));
  }

  /** True if an instance has come, gone, or changed its notice. */
  update({ now, unknown, members }: TurnResult): boolean {
    const { siblings, lastTurn } = this;
    if (lastTurn !== undefined && (unknown || now < lastTurn || now - lastTurn > BREAK)) this.unbrokenSince = now;
    this.lastTurn = now;
    const alive = members.filter(
      ({ instance, seenAt }) => instance !== this.instance && Math.abs(now - seenAt) < SILENCE,
    );
    let changed = false;
    for (const { instance, seenAt, version, text } of alive) {
      const earlier = siblings.get(instance);
      changed ||= !earlier || text !== undefined;
      // A store that has lost a notice gets it again at that instance's next turn.
      const said = text === undefined ? { version: 0, notice: {}, ...earlier } : { version, notice: JSON.parse(text) };
      siblings.set(instance, { ...said, seenAt });
    }
    // What interrupted us may have kept the others away too, so their silence counts only from our return.
    if (now - this.unbrokenSince < SILENCE) return changed;
    for (const instance of siblings.keys()) {
      if (!alive.some((member) => member.instance === instance)) changed = siblings.delete(instance);
    }
    return changed;
  }

  /** For when turns are left off on purpose. */
  rest(): void {
    this.lastTurn = undefined;
  }
}
