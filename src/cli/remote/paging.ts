/** Clauses 5.2.1 and 5.3 in words. */
import type { Association, Peer, Status } from "../../admin/client/index.js";

export interface Verdict {
  readonly wouldPage: boolean;
  readonly reason: string;
}

const yes = (reason: string): Verdict => ({ wouldPage: true, reason });
const no = (reason: string): Verdict => ({ wouldPage: false, reason });
const marked = ({ mark }: Association): string => (mark ? `, marked ${mark}` : "");

function atVlr(ms: Association | undefined, peers: readonly Peer[]): Verdict {
  if (!ms) return no("This VLR does not know the IMSI: it never attached here, or it was forgotten.");
  const isNull = ms.state === "Gs-NULL";
  if (isNull && ms.confirmedByRadioContact) {
    return no(
      `The association is Gs-NULL${marked(ms)}, and confirmed by radio contact. The MSC pages on the A interface (5.2.1).`,
    );
  }
  const peer = peers.find(({ number }) => number === ms.peer);
  if (ms.peer && !peer?.reachable) return no(`SGSN ${ms.peer} is not reachable. See gslink status for the links.`);
  if (!peers.some(({ reachable }) => reachable)) return no("No SGSN is reachable. See gslink status for the links.");
  if (isNull)
    return yes(
      "The association is Gs-NULL but not confirmed by radio contact, so the VLR pages on Gs and asks the MSC to search (5.2.1).",
    );
  return yes(
    `The association is ${ms.state}, so a PAGING-REQUEST goes to its SGSN (5.2.1). gslink show at the SGSN says what happens there.`,
  );
}

function atSgsn(ms: Association | undefined, status: Status, peers: readonly Peer[]): Verdict {
  if (!peers.some(({ reachable }) => reachable)) return no("No VLR is reachable. See gslink status for the links.");
  if (status.sgsnReset)
    return yes("'SGSN-Reset' is set, so the SGSN pages the whole location area, whatever it has stored (5.3).");
  if (!ms) return no("This SGSN does not know the IMSI, and answers PAGING-REJECT (5.3).");
  if (ms.state === "Gs-NULL" && !ms.requestedArea)
    return no(`The association is Gs-NULL${marked(ms)}, so the SGSN answers PAGING-REJECT (5.3).`);
  if (!ms.reachable) return no("The mobile is marked as not reachable, so the SGSN answers MS-UNREACHABLE (5.3).");
  return yes(
    `The association is ${ms.state} and the mobile is reachable, so it is paged in ${ms.ready ? "" : "the routing area of "}cell ${ms.cell} (5.3).`,
  );
}

export function pagingVerdict(ms: Association | undefined, status: Status, peers: readonly Peer[]): Verdict {
  return status.role === "vlr" ? atVlr(ms, peers) : atSgsn(ms, status, peers);
}
