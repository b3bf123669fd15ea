/** What the MSC hears from the mobile on the A interface (5.2.2, 6.3.3, 6.3.4 i). */
import { amended, stop } from "../association/association.js";
import { sequence, step } from "../association/step.js";
import { abortAll, type Command, toNull, type VlrAssociation, type VlrContext, type VlrStep } from "./association.js";
import { restartImplicitDetach } from "./detach.js";
import { pagingAnswered } from "./paging.js";
import { reallocatedOnA } from "./tmsi-reallocation.js";

export function heardOnA(ms: VlrAssociation, { event, tmsi }: Command<"a-interface">, context: VlrContext): VlrStep {
  return sequence(
    amended(ms, { confirmedByRadioContact: true }),
    (current) => afterEvent(current, event, context),
    (current) => (tmsi === undefined ? step(current) : reallocatedOnA(current, tmsi ?? undefined)),
  );
}

/** 6.1: without an association, it is the VLR that watches the mobile. */
function watched(ms: VlrAssociation, context: VlrContext): VlrAssociation {
  return ms.state === "Gs-NULL" ? restartImplicitDetach(ms, context) : ms;
}

function afterEvent(heard: VlrAssociation, event: Command<"a-interface">["event"], context: VlrContext): VlrStep {
  switch (event) {
    case "paging-response":
      return pagingAnswered(watched(heard, context));
    case "tmsi-reallocation":
      return step(watched(heard, context));
    // Any initial layer 3 message ends the paging.
    case "location-update":
      return sequence(
        restartImplicitDetach(heard, context),
        (current) => toNull(current, "a-interface"),
        pagingAnswered,
      );
    case "imsi-detach":
      return abortAll(stop(heard, "implicit-detach"), "imsi-detached-for-non-gprs");
  }
}
