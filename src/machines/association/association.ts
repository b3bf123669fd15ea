/** What an association is at either end, and its timers, which are data. */

export const STATES = ["Gs-NULL", "LA-UPDATE-PRESENT", "LA-UPDATE-REQUESTED", "Gs-ASSOCIATED"] as const;
export type State = (typeof STATES)[number];

export interface Timer {
  /** Milliseconds since 1970. */
  readonly due: number;
  /** How often the guarded message has been repeated. */
  readonly repeats: number;
}

export interface Association<T extends string = string> {
  readonly imsi: string;
  readonly state: State;
  /** The number of the node at the other end. */
  readonly peer?: string;
  readonly cell?: string;
  readonly serviceArea?: string;
  readonly tmsi?: string;
  readonly imeisv?: string;
  readonly timers?: { readonly [N in T]?: Timer };
  /** The latest reset that this record has taken in. */
  readonly epoch: number;
  /** Counts the record's commits: 0 for a subscriber who is not stored. */
  readonly rev: number;
  readonly updatedAt: number;
}

/** How a field is written in the store. */
export type FieldKind = "text" | "number" | "flag" | "json";
export type Fields<A> = { readonly [K in Exclude<keyof A, "imsi">]-?: FieldKind };

export const ASSOCIATION_FIELDS: Fields<Association> = {
  state: "text",
  peer: "text",
  cell: "text",
  serviceArea: "text",
  tmsi: "text",
  imeisv: "text",
  timers: "json",
  epoch: "number",
  rev: "number",
  updatedAt: "number",
};

type Copier<A> = new (from: Partial<A>) => A;

/**
 * Makes blank records that have every field, if only as undefined. Their constructor, which copies a record, is
 * compiled from the table: V8 is quick only with fields that the source names.
 */
export function blankOf<A extends Association>(fields: Fields<A>, initial: Omit<A, "imsi">): (imsi: string) => A {
  const copies = ["imsi", ...Object.keys(fields)].map((name) => `this.${name} = from.${name};`);
  const Copy = new Function("from", copies.join("")) as Copier<A>;
  const blank = Object.assign(new Copy({}), initial);
  return (imsi) => {
    const ms: A & { imsi: string } = new Copy(blank);
    ms.imsi = imsi;
    return ms;
  };
}

/**
 * As `{ ...ms, ...changes }`, but all records of a role keep one shape. V8 gives each spread's result a shape of its
 * own, and a spread that has met more than four takes twenty times as long.
 */
export function amended<A extends Association, K extends keyof A>(ms: A, changes: Pick<A, K>): A {
  const copy = ms.constructor === Object ? { ...ms } : new (ms.constructor as Copier<A>)(ms);
  return Object.assign(copy, changes);
}

export type TimerOf<A extends Association> = keyof NonNullable<A["timers"]> & string;

export function known(ms: Association): boolean {
  return ms.rev > 0;
}

export function running<A extends Association>(ms: A, timer: TimerOf<A>): boolean {
  return ms.timers?.[timer] !== undefined;
}

/** A loop, since a spread or a rest with a computed name goes through V8's runtime. */
function timersBut({ timers }: Association, omitted?: string): Record<string, Timer | undefined> | undefined {
  let others: Record<string, Timer | undefined> | undefined;
  for (const name in timers) {
    if (name === omitted) continue;
    others ??= {};
    others[name] = timers[name];
  }
  return others;
}

export function start<A extends Association>(ms: A, timer: TimerOf<A>, due: number, repeats = 0): A {
  const timers = timersBut(ms) ?? {};
  timers[timer] = { due, repeats };
  return amended(ms, { timers });
}

export function stop<A extends Association>(ms: A, timer: TimerOf<A>): A {
  return running(ms, timer) ? amended(ms, { timers: timersBut(ms, timer) }) : ms;
}

/** The timer that expires first. */
export function nextTimer<A extends Association>({ timers }: A): (Timer & { readonly name: TimerOf<A> }) | undefined {
  let next: (Timer & { readonly name: TimerOf<A> }) | undefined;
  for (const name in timers) {
    const timer = timers[name];
    if (timer && (!next || timer.due < next.due))
      next = { name: name as TimerOf<A>, due: timer.due, repeats: timer.repeats };
  }
  return next;
}

/** When a record that has no association and nothing under way is to be forgotten. */
export function expiresAt(ms: Association, retention: number | undefined): number | undefined {
  const idle = ms.state === "Gs-NULL" && ms.timers === undefined && known(ms);
  return idle && retention !== undefined ? ms.updatedAt + retention : undefined;
}
