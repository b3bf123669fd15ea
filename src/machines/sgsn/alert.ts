/** Clause 7.3: the non-GPRS alert and the activity indication. */
import { amended, known } from "../association/association.js";
import { send, step } from "../association/step.js";
import { lastPosition, resetNgaf, type SgsnAssociation, type SgsnStep, vlrOf } from "./association.js";

/** The VLRs that wait for the mobile's next activity. */
export function alerters(ms: SgsnAssociation): readonly string[] {
  return ms.ngaf ? [ms.alertedBy ?? vlrOf(ms), ...(ms.alsoAlertedBy ?? [])] : [];
}

export function withAlerters(ms: SgsnAssociation, peers: readonly string[]): SgsnAssociation {
  const [alertedBy, ...others] = new Set(peers);
  if (alertedBy === undefined) return resetNgaf(ms);
  return amended(ms, { ngaf: true, alertedBy, alsoAlertedBy: others.length > 0 ? others : undefined });
}

/** 7.3.1 and 7.3.2: in any state. */
export function alertRequested(ms: SgsnAssociation, peer: string): SgsnStep {
  const { imsi } = ms;
  if (!known(ms)) return step(ms, send(peer, { type: "ALERT-REJECT", imsi, gsCause: "imsi-unknown" }));
  return step(withAlerters(ms, [...alerters(ms), peer]), send(peer, { type: "ALERT-ACK", imsi }));
}

/** 7.3.3 and 13.2: activity that leads to no procedure towards the VLR is reported if the NGAF is set. */
export function reportActivity(ms: SgsnAssociation): SgsnStep {
  if (!ms.ngaf) return step(ms);
  const indication = { type: "MS-ACTIVITY-INDICATION", imsi: ms.imsi, ...lastPosition(ms) } as const;
  return step(resetNgaf(ms), ...alerters(ms).map((peer) => send(peer, indication)));
}
