/** Turns associations into the store's rows and writes, and back. */
import {
  type Association,
  expiresAt,
  type FieldKind,
  known,
  nextTimer,
  type State,
} from "../machines/association/association.js";
import type { Machine } from "../machines/association/machine.js";
import type { Settings } from "../machines/association/variables.js";
import type { Row, Write } from "../store/store.js";

const READERS: Readonly<Record<FieldKind, (text: string) => unknown>> = {
  text: (text) => text,
  number: Number,
  flag: (text) => text === "true",
  json: JSON.parse,
};

export type GroupKey = Pick<Association, "state" | "peer" | "epoch">;

const NO_PEER = "none";

function groupName({ state, peer = NO_PEER, epoch }: GroupKey): string {
  return `${state}:${peer}:${epoch}`;
}

export function parseGroup(name: string): GroupKey {
  const [state, peer, epoch] = name.split(":");
  return { state: state as State, peer: peer === NO_PEER ? undefined : peer, epoch: Number(epoch) };
}

function without(aliases: readonly string[], others: readonly (string | undefined)[]): string[] | undefined {
  if (aliases.length === 0) return undefined;
  const rest = aliases.filter((alias) => !others.includes(alias));
  return rest.length > 0 ? rest : undefined;
}

export interface Change<A> {
  readonly before: A;
  /** `before` itself for no change, undefined for a deletion. */
  readonly after: A | undefined;
  readonly epoch: number;
  readonly events: readonly string[];
  /** A TMSI that the step was offered, and that must be free if it took it, be it as a TEID. */
  readonly offeredTmsi?: string;
  /** The timer index holds a lease in place of the record's own due time. */
  readonly leased?: boolean;
  readonly owed?: string;
}

export class Records<A extends Association> {
  private readonly kinds: Readonly<Record<string, FieldKind | undefined>>;

  constructor(
    private readonly machine: Pick<Machine<A, never, Settings>, "fields" | "blank" | "aliases">,
    private readonly retention?: number,
  ) {
    this.kinds = machine.fields;
  }

  private dueOf(ms: A | undefined): number {
    return (ms && (nextTimer(ms)?.due ?? expiresAt(ms, this.retention))) ?? 0;
  }

  /** Throws if somebody has edited the row into something unreadable. */
  fromRow(imsi: string, row: Row | undefined): A {
    const ms = this.machine.blank(imsi) as object as Record<string, unknown>;
    for (const name in row) {
      const kind = Object.hasOwn(this.kinds, name) ? this.kinds[name] : undefined;
      if (kind) ms[name] = READERS[kind](row[name] as string);
      if (kind === "number" && !Number.isFinite(ms[name]))
        throw new Error(`the stored ${name} of ${imsi} is no number`);
    }
    return ms as A;
  }

  private toFields(ms: A): string[] {
    const fields: string[] = [];
    for (const name in ms) {
      const value = ms[name];
      // The key holds the IMSI.
      if (value === undefined || name === "imsi") continue;
      fields.push(name, typeof value === "object" ? JSON.stringify(value) : String(value));
    }
    return fields;
  }

  toWrite({ before, after, epoch, events, offeredTmsi, leased, owed }: Change<A>): Write {
    const { imsi, rev, updatedAt } = before;
    const nextDue = this.dueOf(after);
    if (!Number.isFinite(nextDue)) throw new Error(`a stored timer of ${imsi} has no time`);
    const due = leased || nextDue !== this.dueOf(before) ? nextDue : undefined;
    if (after === before) return { imsi, rev, updatedAt, epoch, due, owed, events };

    const from = known(before) ? groupName(before) : undefined;
    const to = after && groupName(after);
    const had = this.machine.aliases(before);
    const has = after ? this.machine.aliases(after) : [];
    const claim = offeredTmsi && has.find((alias) => alias.endsWith(`:${offeredTmsi}`));
    return {
      imsi,
      rev,
      updatedAt,
      epoch,
      fields: after ? this.toFields(after) : [],
      leave: from === to ? undefined : from,
      join: from === to ? undefined : to,
      due,
      claim,
      link: without(has, [...had, claim]),
      unlink: without(had, has),
      owed,
      events,
    };
  }
}
