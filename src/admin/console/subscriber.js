/** One subscriber: whether it would be paged, its record, its commands and its messages. */
import { commands } from "./commands.js";
import { contexts } from "./contexts.js";
import { element, panel, table, time } from "./elements.js";
import { ladder } from "./ladder.js";
import { explainPaging } from "./paging.js";
import { absent, get, list } from "./rest.js";
import { search } from "./search.js";

/** A field without a label is shown by its REST name. */
const LABELS = {
  state: "State",
  peer: "Peer",
  cell: "Cell",
  tmsi: "TMSI",
  ptmsi: "P-TMSI",
  newTmsi: "Unconfirmed TMSI",
  imei: "IMEI",
  imeisv: "IMEISV",
  mark: "Why Gs-NULL",
  confirmedByRadioContact: "Confirmed by Radio Contact",
  confirmedByHlr: "Confirmed by the HLR",
  msisdn: "MSISDN",
  vlrReliable: "VLR-Reliable",
  alerted: "Alert requested",
  reallocating: "TMSI reallocation pending",
  ngaf: "NGAF",
  pdpContexts: "Active PDP contexts",
  reachable: "Paging Proceed Flag",
  updatedAt: "Updated",
  lastContact: "Last radio contact",
};
const TIMERS = {
  Timer: 0,
  "Expires in": ([, { due }]) => `${Math.max(Math.ceil((due - Date.now()) / 1000), 0)} s`,
  Repeats: ([, { repeats }]) => repeats,
};
const FIELDS = {
  Field: ([name]) => LABELS[name] ?? name,
  Value: ([name, value]) => (["updatedAt", "lastContact"].includes(name) ? time(value) : value),
};

export function subscriber(imsi, { role }) {
  if (!/^\d{6,15}$/.test(imsi)) return search(imsi);
  const paging = panel(`IMSI ${imsi}`);
  const record = panel("State and indicators", "third");
  const sessions = contexts(imsi);
  const messages = ladder(imsi, role);
  async function refreshRecord(status) {
    const [ms, peers] = await Promise.all([
      status.storeAvailable ? get(`associations/${imsi}`).catch(absent) : undefined,
      list("peers"),
    ]);
    const { paged, verdict, reasons } = explainPaging(ms, peers, status);
    paging.show(element("p", { className: paged ? "good" : "bad" }, verdict), element("p", {}, reasons.join(" ")));
    const { imsi: _imsi, rev: _rev, epoch: _epoch, timers = {}, pdp, ...fields } = ms ?? {};
    sessions.show(pdp);
    record.show(
      table(FIELDS, Object.entries(fields)),
      element("br", {}),
      element("h2", {}, "Running timers"),
      table(TIMERS, Object.entries(timers)),
    );
  }
  return {
    nodes: [paging.node, sessions.node, record.node, messages.node, commands(imsi, role)],
    refresh: (status) => Promise.all([refreshRecord(status), messages.refresh()]),
    close: messages.close,
  };
}
