/** Clause 6.3.3: TMSI reallocation and deletion. */

import type { Message } from "../../protocols/bssap/messages.js";
import type { MobileIdentity } from "../../protocols/identity/mobile.js";
import { amended, running, start, stop } from "../association/association.js";
import { event, step } from "../association/step.js";
import { lastSeen, type VlrAssociation, type VlrContext, type VlrStep } from "./association.js";

interface Reallocation {
  readonly next: VlrAssociation;
  /** For the LOCATION-UPDATE-ACCEPT. */
  readonly mobileIdentity?: MobileIdentity;
}

/** `choice` is a TMSI policy, or a TMSI that was allocated elsewhere. */
export function reallocate(ms: VlrAssociation, choice: string, context: VlrContext): Reallocation {
  if (choice === "keep") return { next: ms };
  const guarded = start(ms, "T6-2", context.now + context.settings.timers["T6-2"]);
  if (choice === "delete") {
    return { next: amended(guarded, { deletingTmsi: true }), mobileIdentity: { type: "imsi", value: ms.imsi } };
  }
  // An unconfirmed TMSI is offered again. The completion names no TMSI, so two different offers could be confused.
  const newTmsi = choice === "allocate" ? (ms.newTmsi ?? context.freshTmsi) : choice;
  return {
    next: amended(guarded, { newTmsi, deletingTmsi: undefined }),
    mobileIdentity: { type: "tmsi", value: newTmsi },
  };
}

function settle(ms: VlrAssociation, pageByImsi: boolean | undefined): VlrStep {
  const tmsi = ms.deletingTmsi ? undefined : ms.newTmsi;
  return step(
    amended(ms, { tmsi, newTmsi: undefined, deletingTmsi: undefined, pageByImsi }),
    event("tmsi-reallocated", { tmsi }),
  );
}

/** A completion that nobody asked for changes nothing. */
export function reallocationCompleted(
  ms: VlrAssociation,
  message: Message<"TMSI-REALLOCATION-COMPLETE">,
  { settings }: VlrContext,
): VlrStep {
  if (!running(ms, "T6-2")) return step(ms);
  // An MSC drops the TMSI unless the completion reaches it too.
  return settle(lastSeen(stop(ms, "T6-2"), message), settings.authorize === "sgs" || undefined);
}

/** A deletion holds with or without the completion. A new TMSI stays reserved, since the mobile may have taken it. */
export function reallocationAborted(ms: VlrAssociation): VlrStep {
  return ms.deletingTmsi
    ? settle(ms, ms.pageByImsi)
    : step(ms, event("tmsi-reallocation-aborted", { newTmsi: ms.newTmsi }));
}

/** The mobile has confirmed a TMSI, or its deletion, on A. That replaces whatever it was offered on Gs. */
export function reallocatedOnA(ms: VlrAssociation, tmsi: string | undefined): VlrStep {
  return step(
    amended(stop(ms, "T6-2"), { tmsi, newTmsi: undefined, deletingTmsi: undefined, pageByImsi: undefined }),
    event("tmsi-reallocated", { tmsi, onA: true }),
  );
}

/** Another mobile would answer a paging with that TMSI, so this one is paged by its IMSI from now on. */
export function released(ms: VlrAssociation, tmsi: string): VlrStep {
  return ms.tmsi === tmsi || ms.newTmsi === tmsi ? reallocatedOnA(ms, undefined) : step(ms);
}
