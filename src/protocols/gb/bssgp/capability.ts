/** TS 48.018 6.3 and 7.2: a mobile's radio access capability, offered or asked for. */
import type { Pdu } from "./codec.js";
import { ELEMENTS } from "./elements.js";
import type { Arrival, Entity } from "./entity.js";
import type { BssgpUser } from "./service.js";

/** Only a valid capability is sent (6.1). A mobile that gave one too short for the element is served without it. */
export function usableCapability(capability: string | undefined): string | undefined {
  return ELEMENTS.msRadioAccessCapability.check(capability) === undefined ? capability : undefined;
}

export function sendCapability(entity: Entity, tlli: string, cell: string, msRadioAccessCapability: string): boolean {
  const bvc = entity.table.usable(cell);
  return bvc !== undefined && entity.send(bvc.nse, bvc.bvci, { type: "RA-CAPABILITY", tlli, msRadioAccessCapability });
}

/** 7.2: the IMSI and the capability go together, or not at all. */
export function capabilityAsked(
  entity: Entity,
  user: BssgpUser,
  arrival: Arrival,
  { tlli, tag }: Pdu<"RA-CAPABILITY-UPDATE">,
): void {
  entity.answerLater(arrival, async () => {
    const type = "RA-CAPABILITY-UPDATE-ACK";
    const profile = await user.profile(tlli);
    if (profile === undefined) return { type, tlli, tag, raCapUpdCause: "tlli-unknown" };
    const { imsi } = profile;
    const msRadioAccessCapability = usableCapability(profile.radioAccessCapability);
    if (!imsi || !msRadioAccessCapability) return { type, tlli, tag, raCapUpdCause: "no-ra-capabilities" };
    return { type, tlli, tag, raCapUpdCause: "ok", imsi, msRadioAccessCapability };
  });
}
