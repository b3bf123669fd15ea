/** The events of `GET /v1/events`, and its filter. */

import { z } from "zod";
import { type EventOf, eventTable } from "../../engine/events.js";
import type { Declaration } from "../../machines/declaration.js";
import { PROCEDURES } from "../../machines/events.js";
import { alarmName } from "./alarms.js";
import { instant } from "./association.js";
import { componentName } from "./component-name.js";
import { must } from "./fields.js";
import { nearest } from "./suggestion.js";

export const EVENT_TABLE = eventTable(alarmName);
export type GsEvent = EventOf<typeof EVENT_TABLE>;
export type EventType = GsEvent["type"];
export const EVENT_TYPES = Object.keys(EVENT_TABLE) as EventType[];

const MAX_TYPES = 64;
const MAX_SHOWN = 40;

/** What the engine adds to the details, as `EventOf` has it. */
function stampOf(type: string, { at, about }: Declaration): z.ZodRawShape {
  if (about === "node") return {};
  const imsi = z.string();
  const procedure = PROCEDURES.find((name) => type.startsWith(`${name}-`));
  if (about === "subscriber" || !procedure) return { imsi };
  const ended = z.object({
    procedure: z.literal(procedure),
    outcome: z.literal(type.slice(procedure.length + 1)),
    rev: z.int().describe("The record's revision."),
    instance: z.string().describe("The process that saw the end."),
  });
  return { imsi, ...(at === "either" ? ended.partial() : ended).shape };
}

function schemaOf(type: EventType): z.ZodObject {
  const declaration: Declaration = EVENT_TABLE[type];
  return z
    .object({ type: z.literal(type), at: instant, ...stampOf(type, declaration), ...declaration.fields })
    .meta({ id: `${componentName(type)}Event`, description: `${declaration.meaning}.` });
}

export const eventSchema = z
  .discriminatedUnion("type", EVENT_TYPES.map(schemaOf) as [z.ZodObject])
  .meta({ id: "Event" }) as z.ZodType as z.ZodType<GsEvent>;

function complaint(word: string): string {
  const guess = nearest(word.slice(0, MAX_SHOWN), EVENT_TYPES);
  const advice = guess ? `Did you mean ${guess}?` : `The types are ${EVENT_TYPES.toSorted().join(", ")}`;
  return `${JSON.stringify(word.slice(0, MAX_SHOWN))} is no event type. ${advice}`;
}

const FILTER = `up to ${MAX_TYPES} event types, joined by commas`;

/** A type of the other role passes, so that one filter serves both. */
export const typeFilter = z
  .string(must(FILTER))
  .superRefine((text, context) => {
    const words = text.split(",");
    const unknown = words.find((word) => !Object.hasOwn(EVENT_TABLE, word));
    if (words.length > MAX_TYPES || unknown === "") context.addIssue(`must be ${FILTER}`);
    else if (unknown !== undefined) context.addIssue(complaint(unknown));
  })
  .meta({ description: FILTER, examples: ["paging,tunnel"] });
