/** Hands each command of the bridge to its procedure. */
import { amended, known } from "../../association/association.js";
import { done, NOTHING_OWED, refuse, step } from "../../association/step.js";
import { type Command, isInterrupted, type VlrAssociation, type VlrContext, type VlrStep } from "../association.js";
import { decide } from "../location-update.js";
import { pagingTmsi, sendPaging } from "../paging.js";
import { auditable, left, lostByMsc, movedToA, notOnA, registered, withoutTmsi } from "./audit.js";
import { type MscCommand, mscResetsOf } from "./commands.js";
import { detachDue, mscHolds, owedToMsc } from "./detach.js";

const DECISION = "location-update-decision";

/** TS 29.118 5.1. The answer `done` says that the mobile is not paged. */
function paged(ms: VlrAssociation, paging: Command<"msc-page">, context: VlrContext): VlrStep {
  if (ms.mark === "a-interface" && ms.state === "Gs-NULL") return paged(notOnA(ms, context), paging, context);
  if (!mscHolds(ms)) return done(step(ms));
  const tmsi = ms.pageByImsi && !paging.tmsiSent ? undefined : (paging.tmsi ?? pagingTmsi(ms));
  return sendPaging(ms, { ...paging, tmsi }, context);
}

function accepted(ms: VlrAssociation, { updateId, tmsi }: Command<"msc-accepted">, context: VlrContext): VlrStep {
  const { next, effects } = decide(ms, { name: DECISION, accept: true, updateId, tmsi }, context);
  return next === ms
    ? { next, effects }
    : step(amended(next, { mscResets: mscResetsOf(context.node) }), ...effects, NOTHING_OWED);
}

function rejected(ms: VlrAssociation, command: Command<"msc-rejected">, context: VlrContext): VlrStep {
  const { updateId, cause, by, asked } = command;
  const decided = decide(ms, { name: DECISION, accept: false, updateId, cause }, context);
  const heldBefore = ms.previousCell !== undefined || isInterrupted(ms);
  return by === "bridge" && (asked || heldBefore) ? owedToMsc(ms, decided, context) : decided;
}

export function mscCommand(ms: VlrAssociation, command: MscCommand, context: VlrContext): VlrStep {
  // What is owed outlasts the record.
  if (command.name === "msc-detach-due") return done(detachDue(ms, command.type));
  if (command.name === "msc-stray-accept")
    return done(mscHolds(ms) ? step(withoutTmsi(ms)) : detachDue(ms, "implicit"));
  if (command.name === "msc-detached") return done(step(ms, NOTHING_OWED));
  if (!known(ms)) return refuse(ms, "unknown", `IMSI ${ms.imsi} is not known`);
  switch (command.name) {
    case "msc-page":
      return paged(ms, command, context);
    case "msc-accepted":
      return accepted(ms, command, context);
    case "msc-rejected":
      return rejected(ms, command, context);
    case "msc-has-tmsi":
      return done(step(ms.pageByImsi ? amended(ms, { pageByImsi: undefined }) : ms));
    case "msc-moved":
    case "msc-left":
    case "msc-lost":
      if (ms.rev !== command.rev || !auditable(ms)) return refuse(ms, "state", "the association has changed since");
      if (command.name === "msc-lost") return lostByMsc(ms, command.forgotten, context);
      return done(command.name === "msc-moved" ? movedToA(ms) : owedToMsc(ms, left(ms), context));
    case "msc-registered":
      return done(registered(ms, command.accepted, context));
  }
}
