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

/**
 * Makes blank records that have every field, if only as undefined. All records then share one shape, which V8 copies
 * many times faster than it adds a field to a copy.
 */
export function blankOf<A extends Association>(fields: Fields<A>, initial: Omit<A, "imsi">): (imsi: string) => A {
  // Parsing gives the fields a place inside the object itself, as a literal would.
  const names = ["imsi", ...Object.keys(fields)];
  const blank = JSON.parse(JSON.stringify(Object.fromEntries(names.map((name) => [name, null]))));
  for (const name of names) blank[name] = (initial as Record<string, unknown>)[name];
  return (imsi) => ({ ...blank, imsi });
}

export type TimerOf<A extends Association> = keyof NonNullable<A["timers"]> & string;

export function known(ms: Association): boolean {
  return ms.rev > 0;
}

export function running<A extends Association>(ms: A, timer: TimerOf<A>): boolean {
  return ms.timers?.[timer] !== undefined;
}

export function start<A extends Association>(ms: A, timer: TimerOf<A>, due: number, repeats = 0): A {
  return { ...ms, timers: { ...ms.timers, [timer]: { due, repeats } } };
}

export function stop<A extends Association>(ms: A, timer: TimerOf<A>): A {
  if (!running(ms, timer)) return ms;
  const { [timer]: _stopped, ...timers } = ms.timers ?? {};
  return { ...ms, timers: Object.keys(timers).length > 0 ? timers : undefined };
}

/** The timer that expires first. */
export function nextTimer<A extends Association>({ timers }: A): (Timer & { readonly name: TimerOf<A> }) | undefined {
  let next: (Timer & { readonly name: TimerOf<A> }) | undefined;
  for (const name in timers) {
    const timer = timers[name];
    if (timer && (!next || timer.due < next.due)) next = { name: name as TimerOf<A>, ...timer };
  }
  return next;
}

/** When a record that has no association and nothing under way is to be forgotten. */
export function expiresAt(ms: Association, retention: number | undefined): number | undefined {
  const idle = ms.state === "Gs-NULL" && ms.timers === undefined && known(ms);
  return idle && retention !== undefined ? ms.updatedAt + retention : undefined;
}
