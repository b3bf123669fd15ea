/** What the MSC hears from the mobile on the A interface (5.2.2, 6.3.4 i). */
import { amended, stop } from "../association/association.js";
import { sequence } from "../association/step.js";
import { abortAll, type Command, toNull, type VlrAssociation, type VlrContext, type VlrStep } from "./association.js";
import { restartImplicitDetach } from "./detach.js";
import { pagingAnswered } from "./paging.js";

export function heardOnA(ms: VlrAssociation, { event }: Command<"a-interface">, context: VlrContext): VlrStep {
  const heard = amended(ms, { confirmedByRadioContact: true });
  switch (event) {
    // 6.1: without an association, it is the VLR that watches the mobile.
    case "paging-response":
      return pagingAnswered(ms.state === "Gs-NULL" ? restartImplicitDetach(heard, context) : heard);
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
