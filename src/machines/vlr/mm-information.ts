/** Clause 15.2: the MM information procedure. */
import { refuse, reply, send, step } from "../association/step.js";
import { type Command, sgsnOf, type VlrAssociation, type VlrStep } from "./association.js";

export function sendMmInformation(ms: VlrAssociation, { information }: Command<"mm-information">): VlrStep {
  if (ms.state !== "Gs-ASSOCIATED")
    return refuse(ms, "state", `MM information needs Gs-ASSOCIATED, not ${ms.state} (15.2)`);
  const request = send(sgsnOf(ms), { type: "MM-INFORMATION-REQUEST", imsi: ms.imsi, mmInformation: information });
  return step(ms, request, reply("sent"));
}
