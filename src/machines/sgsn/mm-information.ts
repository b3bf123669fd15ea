/** Clause 15.3: the MM information procedure. */

import type { Message } from "../../protocols/bssap/messages.js";
import { event, step } from "../association/step.js";
import type { SgsnAssociation, SgsnStep } from "./association.js";

export function mmInformationReceived(
  ms: SgsnAssociation,
  peer: string,
  message: Message<"MM-INFORMATION-REQUEST">,
): SgsnStep {
  if (ms.state === "Gs-NULL") return step(ms);
  return step(ms, event("mm-information", { peer, information: message.mmInformation }));
}
