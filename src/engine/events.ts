/** The events as they are published: the machines', stamped by the engine, and the engine's own. */
import { z } from "zod";
import { type Declaration, declare, type FieldsOf, SEVERITIES } from "../machines/declaration.js";
import { EVENTS, type Outcome, type Procedure } from "../machines/events.js";

/** `name` is the schema of an alarm's name, of which the engine knows only its own. */
export function eventTable<N extends z.ZodType<string>>(name: N) {
  const alarm = { name, severity: z.enum(SEVERITIES), subject: z.string() };
  const detail = z.string();
  return {
    ...EVENTS,
    alarm: declare("either", "node", "A procedure reported to O&M, at each occurrence", {
      imsi: z.string().optional(),
      ...alarm,
      detail,
    }),
    "alarm-raised": declare("either", "node", "An alarm became active", { ...alarm, detail }),
    "alarm-changed": declare("either", "node", "Its severity changed", { ...alarm, detail }),
    "alarm-cleared": declare("either", "node", "It ended", { ...alarm, count: z.int() }),
    "events-missed": declare(
      "either",
      "node",
      "Some events after that id are gone: read the associations afresh. It has no id, and passes every filter",
      { after: z.string() },
    ),
  } as const;
}

/** With these, a call that waits in another instance finds its outcome. */
type Ended<T> = {
  [P in Procedure]: T extends `${P}-${infer O extends Outcome}`
    ? { readonly procedure: P; readonly outcome: O; readonly rev: number; readonly instance: string }
    : never;
}[Procedure];

/** Both roles see a location update end, but only the SGSN has a command that waits for it. */
type Stamp<T, D extends Declaration> = D["about"] extends "node"
  ? unknown
  : { readonly imsi: string } & (D["about"] extends "subscriber"
      ? unknown
      : D["at"] extends "either"
        ? Partial<Ended<T>>
        : Ended<T>);

type Flat<T> = { [K in keyof T]: T[K] };

/** `at` is in milliseconds since 1970. */
export type EventOf<Table extends Readonly<Record<string, Declaration>>> = {
  [T in keyof Table]: Flat<{ readonly type: T; readonly at: number } & Stamp<T, Table[T]> & FieldsOf<Table[T]>>;
}[keyof Table];

export type GsEvent = EventOf<ReturnType<typeof eventTable<z.ZodString>>>;

/** The event by which a command's procedure has ended. */
export type Ending = Extract<GsEvent, { readonly type: `${Procedure}-${Outcome}` }> & Ended<GsEvent["type"]>;

export function isEnding(event: GsEvent): event is Ending {
  return "procedure" in event;
}
