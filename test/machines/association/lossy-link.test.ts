import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DETACH_TYPES } from "../../../src/machines/events.js";
import type { SgsnCommand } from "../../../src/machines/sgsn/association.js";
import type { VlrCommand } from "../../../src/machines/vlr/association.js";
import { type Fate, LONGEST_PAUSE, LossyLink, type Policy, SGSN_NUMBER, VLR_NUMBER } from "./lossy-link.js";

const RUNS = { seed: 29018, numRuns: 1500 };
/** Longer than any chain of guard timers, and shorter than the VLR's implicit detach timer. */
const SETTLING = 120_000;
const TUNNEL = { name: "tunnel", protocolDiscriminator: 1, ciphered: false, priority: 0, payload: "01" } as const;

/** Two cells of one location area, and one of another. */
const cell = fc.constantFrom("001-01-1-1-1", "001-01-1-2-2", "001-01-2-1-3");

const policy = fc.record<Policy>({
  authorize: fc.constantFrom("accept-all", "api"),
  tmsi: fc.constantFrom("allocate", "keep", "delete"),
  ignoreStaleDetach: fc.boolean(),
});

const locationUpdate = fc
  .tuple(fc.constantFrom("imsi-attach", "normal"), cell)
  .map(([type, cell]): SgsnCommand => ({ name: "location-update", type, cell }));

const sgsnCommand = fc.oneof(
  locationUpdate,
  fc.constantFrom(...DETACH_TYPES).map((type): SgsnCommand => ({ name: "detach", type })),
  fc.constantFrom<SgsnCommand[]>(
    { name: "tmsi-reallocation-complete" },
    { name: "activity", routingAreaUpdate: true },
    { name: "identity", imei: "353490069873310" },
    { name: "update", mobile: { reachable: false } },
    { name: "update", mobile: { suspended: true } },
    { name: "update", mobile: { cell: null } },
    { name: "forget" },
    TUNNEL,
  ),
);

const vlrCommand = fc.constantFrom<VlrCommand[]>(
  { name: "page" },
  { name: "alert" },
  { name: "ms-information", requested: ["imei"] },
  { name: "ms-information", requested: ["location"] },
  { name: "mm-information", information: "4640" },
  { name: "a-interface", event: "paging-response" },
  { name: "a-interface", event: "location-update" },
  { name: "a-interface", event: "imsi-detach" },
  { name: "location-update-decision", accept: true },
  { name: "location-update-decision", accept: false, cause: 11 },
  { name: "forget" },
  TUNNEL,
);

type Action =
  | { sgsn: SgsnCommand }
  | { vlr: VlrCommand }
  | { carry: number; fate: Fate }
  | { elapse: number }
  | { reset: "failure" | "restart" | "hlr"; at: "vlr" | "sgsn" }
  | { attach: string };

const fate = fc.constantFrom<Fate[]>("deliver", "deliver", "deliver", "lose", "repeat", "truncate");

const action: fc.Arbitrary<Action> = fc.oneof(
  { weight: 8, arbitrary: fc.record({ carry: fc.nat(3), fate }) },
  { weight: 4, arbitrary: fc.record({ sgsn: sgsnCommand }) },
  { weight: 4, arbitrary: fc.record({ vlr: vlrCommand }) },
  { weight: 2, arbitrary: fc.record({ elapse: fc.constantFrom(500, 4_000, 10_000, 40_000) }) },
  { weight: 1, arbitrary: fc.record({ attach: cell }) },
  {
    weight: 1,
    arbitrary: fc.record({ reset: fc.constantFrom("failure", "restart", "hlr"), at: fc.constantFrom("vlr", "sgsn") }),
  },
);
const history = fc.array(action, { maxLength: 60, size: "max" });

/** A location update with nothing lost, and the mobile's completion. */
function attach(link: LossyLink, cell: string): void {
  link.sgsn.command({ name: "location-update", type: "normal", cell });
  link.drain();
  if (link.vlr.rig.settings.authorize === "api") link.vlr.command({ name: "location-update-decision", accept: true });
  link.drain();
  link.sgsn.command({ name: "tmsi-reallocation-complete" });
  link.drain();
}

function play(policy: Policy, actions: readonly Action[]): LossyLink {
  const link = new LossyLink(policy);
  for (const action of actions) {
    if ("sgsn" in action) link.sgsn.command(action.sgsn);
    else if ("vlr" in action) link.vlr.command(action.vlr);
    else if ("carry" in action) link.carry(action.carry, action.fate);
    else if ("elapse" in action) link.elapse(action.elapse);
    else if ("attach" in action) attach(link, action.attach);
    else if (action.reset === "hlr") link.sgsn.toNode({ kind: "hlr-reset" });
    else if (action.reset === "restart") link[action.at].restart();
    else link[action.at].toNode({ kind: "failure", reason: "test" });
  }
  return link;
}

/** Lets the timers run out, over a link that has recovered or that loses everything. */
function settle(link: LossyLink, recovered: boolean): void {
  const flush = () => (recovered ? link.drain() : link.inFlight.splice(0));
  flush();
  link.elapse(SETTLING, flush);
}

/** Whatever is still under way at either end. */
function hanging({ vlr, sgsn }: LossyLink): string[] {
  const { updateId, requested } = vlr.rig.ms;
  const { detach, inquiry, requestedArea } = sgsn.rig.ms;
  const notes = Object.entries({ updateId, requested, detach, inquiry, requestedArea });
  return [
    ...notes.filter(([, value]) => value !== undefined).map(([name]) => name),
    ...[vlr, sgsn].flatMap(({ awaited, rig }) => [
      ...awaited,
      ...rig.timers.filter((timer) => timer !== "implicit-detach"),
      ...[rig.ms.state].filter((state) => state.startsWith("LA-UPDATE")),
      ...Object.values(rig.node.peers).flatMap(({ reset }) => (reset === "sent" || reset === "pending" ? "reset" : [])),
    ]),
  ];
}

describe("both machines, over a link that loses, repeats, delays and truncates", { timeout: 120_000 }, () => {
  it("leave no procedure hanging, whether or not the link recovers", () => {
    const property = fc.property(policy, history, fc.boolean(), (policy, actions, recovered) => {
      const link = play(policy, actions);
      settle(link, recovered);
      expect(hanging(link)).toEqual([]);
    });
    fc.assert(property, RUNS);
  });

  it("agree again after one clean location update, and go on agreeing", () => {
    const property = fc.property(policy, history, fc.boolean(), cell, (policy, actions, recovered, cell) => {
      const link = play(policy, actions);
      settle(link, recovered);
      // A reset that is still to be acknowledged would undo the update.
      link.elapse(LONGEST_PAUSE, () => link.drain());
      attach(link, cell);
      expect(hanging(link)).toEqual([]);
      settle(link, true);

      const vlr = link.vlr.rig.ms;
      const sgsn = link.sgsn.rig.ms;
      expect(vlr).toMatchObject({ state: "Gs-ASSOCIATED", peer: SGSN_NUMBER, cell, confirmedByRadioContact: true });
      expect(sgsn).toMatchObject({ state: "Gs-ASSOCIATED", peer: VLR_NUMBER, cell, vlrReliable: true, ngaf: false });
      expect([vlr.newTmsi, link.vlr.rig.timers]).toEqual([undefined, []]);
      expect(vlr.tmsi !== undefined).toBe(policy.tmsi === "allocate");
      expect(sgsn.tmsi).toBe(vlr.tmsi);

      link.vlr.command({ name: "page" });
      link.drain();
      expect(link.vlr.rig.timers, "the paging was declined").toEqual(["T5"]);
    });
    fc.assert(property, RUNS);
  });
});
