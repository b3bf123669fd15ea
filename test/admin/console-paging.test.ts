/** The console's account of a paging, held against the machines that do the paging. */
import { expect, test } from "vitest";
import { explainPaging } from "../../src/admin/console/paging.js";
import { pagingRequested } from "../../src/machines/sgsn/paging.js";
import { page } from "../../src/machines/vlr/paging.js";

const peers = [{ number: "999", reachable: true }];
const context = { now: 1, node: { peers: {} }, admits: () => true, settings: { number: "998", timers: { T5: 1 } } };
const record = { imsi: "001010000000001", peer: "999", cell: "001-01-4660-86-43981", tmsi: "1a2b3c4d", rev: 1 };
const cases = (states: string[]) =>
  states.flatMap((state) => [true, false].flatMap((a) => [true, false].map((b) => [state, a, b])));

test.each(cases(["Gs-NULL", "LA-UPDATE-PRESENT", "Gs-ASSOCIATED"]))(
  "5.2.1 at a VLR: %s, confirmed %s, new TMSI %s",
  (state, confirmedByRadioContact, reallocating) => {
    const ms = { ...record, state, confirmedByRadioContact, newTmsi: reallocating ? "00000001" : undefined };
    const done = JSON.stringify(page(ms, { name: "page" }, context).effects);
    const { paged, verdict } = explainPaging(ms, peers, { role: "vlr", storeAvailable: true });
    expect(paged).toBe(done.includes("PAGING-REQUEST"));
    expect(verdict.includes(record.tmsi)).toBe(done.includes(record.tmsi));
  },
);

test.each(cases(["Gs-NULL", "LA-UPDATE-REQUESTED", "Gs-ASSOCIATED"]))(
  "5.3 at an SGSN: %s, reachable %s, READY %s",
  (state, reachable, ready) => {
    const ms = { ...record, state, reachable, ready };
    const done = JSON.stringify(pagingRequested(ms, { imsi: ms.imsi, vlrNumber: "999" }, context).effects);
    const { paged, verdict } = explainPaging(ms, peers, { role: "sgsn", storeAvailable: true });
    expect(paged).toBe(done.includes('"paging"'));
    for (const answer of ["PAGING-REJECT", "MS-UNREACHABLE"])
      expect(verdict.includes(answer)).toBe(done.includes(answer));
    expect(verdict.includes("routing area")).toBe(done.includes("routing-area"));
  },
);
