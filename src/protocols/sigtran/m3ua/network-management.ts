/** RFC 4666 3.4, 4.5: what the SSNM messages of one association do to the route table, and how DAUD is answered. */
import { error } from "./asp.js";
import { SERVICE_INDICATOR_SCCP } from "./data.js";
import type { Message } from "./messages.js";
import { type Carrier, covers, type RouteState, type RouteTable } from "./route-table.js";

export type SsnmMessage = Message<"DUNA" | "DAVA" | "DAUD" | "SCON" | "DUPU" | "DRST">;

const ROUTE_STATES = { DAVA: "available", DUNA: "unavailable", DRST: "restricted" } as const;
/** An answer to DAUD names at most this many of the point codes asked after. */
const MAX_ANSWERED = 1024;

/**
 * osmo-stp 1.6 answers DAUD with DAVA for any point code in its configuration, even just after its own DUNA. It labels
 * those answers, and announces real changes unasked, so a labelled DAVA proves only that a route exists.
 */
function routeState({ type, infoString }: Message<"DAVA" | "DUNA" | "DRST">): RouteState {
  return type === "DAVA" && infoString?.startsWith("Response to DAUD") ? "routed" : ROUTE_STATES[type];
}

/** Gives the answers, which still lack their routing context and network appearance. */
export function manageNetwork(
  message: SsnmMessage,
  from: Carrier,
  { pointCode, routes }: { readonly pointCode: number; readonly routes: RouteTable },
): Message<"DAVA" | "DUNA" | "ERR">[] {
  const affected = message.affectedPointCode;
  switch (message.type) {
    case "DAUD": {
      // We relay nothing, so ours is the only point code that is available through us.
      const others = affected.filter((each) => each.mask > 0 || each.pointCode !== pointCode).slice(0, MAX_ANSWERED);
      const answers: Message<"DAVA" | "DUNA">[] = [];
      if (others.length > 0) answers.push({ type: "DUNA", affectedPointCode: others });
      if (covers(affected, pointCode)) answers.push({ type: "DAVA", affectedPointCode: [{ mask: 0, pointCode }] });
      return answers;
    }
    case "SCON":
      // 3.4.4: networks without congestion levels give none.
      routes.congested(from, affected, message.congestionIndications ?? 1);
      return [];
    case "DUPU":
      // 3.4.5: a user part is unavailable at one point code, never at a range.
      if (affected.some(({ mask }) => mask > 0)) return [error("invalid-parameter-value")];
      if (message.userCause.user === SERVICE_INDICATOR_SCCP) routes.userPartUnavailable(from, affected);
      return [];
    default:
      routes.update(from, affected, routeState(message));
      return [];
  }
}
