/** What a paging would do now, in the order of src/machines/vlr/paging.ts and src/machines/sgsn/paging.ts. */
const MARKS = {
  "imsi-detached-for-gprs": "the mobile detached from GPRS services",
  "imsi-detached-for-non-gprs": "the mobile detached from non-GPRS services",
  "imsi-detached-for-gprs-and-non-gprs": "the mobile detached from GPRS and non-GPRS services",
  "a-interface": "the mobile updated or detached on the A interface",
  "location-update-rejected": "its location update was rejected",
  "refused-by-msc": "the MSC had forgotten the mobile, and refuses to register it again",
  "location-cancelled": "the HLR cancelled its location",
  "location-update-timeout": "the VLR did not answer its location update",
  "vlr-reset": "the VLR was reset",
  "sgsn-reset": "the SGSN was reset",
};

const no = (verdict, ...reasons) => ({ paged: false, verdict, reasons });
const yes = (verdict, ...reasons) => ({ paged: true, verdict, reasons });
const whyNull = ({ mark }) =>
  `The association is Gs-NULL: ${MARKS[mark] ?? mark?.replaceAll("-", " ").replace("imsi", "IMSI").replace("gprs", "GPRS") ?? "no location update has been accepted"}.`;

function atVlr(ms, peers) {
  if (!ms)
    return no(
      "Not paged: this VLR does not know the IMSI.",
      "No location update has arrived, or the record was deleted.",
    );
  const isNull = ms.state === "Gs-NULL";
  if (isNull && ms.confirmedByRadioContact)
    return no("Not paged over Gs: any paging is left to the MSC, on the A interface (5.2.1).", whyNull(ms));
  if (!peers.some(({ number, reachable }) => number === ms.peer && reachable)) {
    return no(`Not paged: SGSN ${ms.peer} is unreachable.`, "See the links, routes and alarms.");
  }
  const byTmsi = ms.confirmedByRadioContact && ms.tmsi && !ms.newTmsi && !ms.deletingTmsi && !ms.pageByImsi;
  return yes(
    `A PAGING-REQUEST would go to SGSN ${ms.peer}, ${byTmsi ? `with TMSI ${ms.tmsi}` : "by IMSI alone"} (5.2.1).`,
    isNull ? `${whyNull(ms)} The MSC is asked to search on the A interface too.` : "",
    ms.confirmedByRadioContact ? "" : "The location is not confirmed by radio contact, so no location area is sent.",
    ms.newTmsi || ms.deletingTmsi ? "The mobile has not confirmed its change of TMSI." : "",
    ms.pageByImsi ? "The MSC may not know the mobile's TMSI." : "",
    "The SGSN may still refuse: press page, and read its answer.",
  );
}

function atSgsn(ms, peers, { sgsnReset }) {
  if (!peers.some(({ reachable }) => reachable))
    return no("Not paged: no VLR is reachable.", "See the links, routes and alarms.");
  if (sgsnReset)
    return yes(
      "The mobile would be paged in the whole location area, or VLR area (5.3).",
      "'SGSN-Reset' is set: until T12-1 expires, nothing stored is relied on.",
    );
  if (!ms) return no("Not paged: the VLR would get PAGING-REJECT (5.3).", "This SGSN does not know the IMSI.");
  if (ms.state === "Gs-NULL" && !ms.requestedArea)
    return no("Not paged: the VLR would get PAGING-REJECT (5.3).", whyNull(ms));
  if (!ms.reachable)
    return no(
      "Not paged: the VLR would get MS-UNREACHABLE (5.3).",
      "The Paging Proceed Flag is clear. The mobile's next activity sets it.",
    );
  if (peers.some(({ number, reachable }) => number === ms.peer && !reachable))
    return no(`Not paged: its VLR ${ms.peer} is unreachable.`, "See the links, routes and alarms.");
  return yes(
    `The mobile would be paged in ${ms.ready ? "" : "the routing area of "}cell ${ms.cell} (5.3).`,
    `It is ${ms.ready ? "READY" : "in STANDBY"}, and the Paging Proceed Flag is set.`,
  );
}

export function explainPaging(ms, peers, status) {
  if (!status.storeAvailable) return no("Not paged: the store is down.", "Messages about subscribers are dropped.");
  return (status.role === "vlr" ? atVlr : atSgsn)(ms, peers, status);
}
