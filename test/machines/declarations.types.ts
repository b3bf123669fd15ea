/** Compiled by declarations.test.ts, and never run. Each marked line must be an error, and no other. */
import { BSS_ALARMS } from "../../src/adapters/bss/alarms.js";
import type { Alarms } from "../../src/engine/alarms.js";
import { alarm, type Effect, edge, event, eventIn, finish, owe } from "../../src/machines/association/step.js";

export function misuse(effects: Effect[], alarms: Alarms, peer: string): void {
  event("peer-reset", { peer });
  // @ts-expect-error: no such event
  event("pageing");
  // @ts-expect-error: its fields are missing
  event("peer-reset");
  // @ts-expect-error: a field too many
  event("peer-reset", { peer, cell: "" });
  // @ts-expect-error: it has no fields
  event("forgotten", { peer });
  // @ts-expect-error: no such value
  event("gprs-detached", { reason: "bored" });

  finish("page", "aborted");
  // @ts-expect-error: a paging does not end so
  finish("page", "acknowledged");
  // @ts-expect-error: a reject has its cause
  finish("page", "rejected");

  eventIn(effects, "detached")?.detachType;
  // @ts-expect-error: another event's field
  eventIn(effects, "detached")?.newTmsi;

  edge({ to: "hlr", ask: "purge" });
  // @ts-expect-error: a question has an id and a deadline
  edge({ to: "hlr", ask: "location" });
  // @ts-expect-error: no such detach
  owe("everything");

  alarm("alert-unanswered", peer, "");
  // @ts-expect-error: no such alarm
  alarm("alert-unanswerd", peer, "");
  alarms.declare(BSS_ALARMS).condition("bss-unreachable", "gb", true, "");
  // @ts-expect-error: an adapter's alarm must be declared first
  alarms.condition("bss-unreachable", "gb", true, "");
  // @ts-expect-error: a condition is no report
  alarms.report("link-down", "stp", "");
}
