import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DETACH_TYPES, type DetachType } from "../../../src/machines/events.js";
import type { VlrCommand } from "../../../src/machines/vlr/association.js";
import { locationAreaOf, routingAreaOf } from "../../../src/protocols/identity/area.js";
import { type Fate, LONGEST_PAUSE, LossyLink, type Policy } from "./lossy-link.js";

const RUNS = { seed: 29018, numRuns: 3000 };

/** A mobile's own view, with the packet core that speaks for it. */
class Mobile {
  /** It takes itself to be attached for non-GPRS services. One that is told of a failure tries again by itself. */
  attached = false;
  cell = "";
  tmsi: string | undefined;
  readonly pagings = [];
  #asking = false;

  constructor(private readonly link: LossyLink) {
    link.sgsn.observer = (effect) => {
      if (effect.kind === "event" && effect.type === "paging") this.pagings.push(effect.details);
      if (effect.kind !== "finish" || effect.procedure !== "location-update" || effect.outcome !== "accepted") return;
      this.attached ||= this.#asking;
      this.tmsi = effect.details?.tmsiDeleted ? undefined : ((effect.details?.newTmsi as string) ?? this.tmsi);
    };
  }

  update(type: "imsi-attach" | "normal", cell: string): void {
    [this.attached, this.#asking, this.cell] = [false, true, cell];
    this.link.sgsn.command({ name: "location-update", type, cell });
  }

  /** A routing area update, which the packet core takes to need no location update. */
  wander(cell: string) {
    this.cell = cell;
    return this.link.sgsn.command({ name: "activity", routingAreaUpdate: true, cell });
  }

  detach(type: DetachType): void {
    [this.attached, this.#asking] = [false, false];
    this.link.sgsn.command({ name: "detach", type });
  }

  hearsPaging(): boolean {
    this.pagings.length = 0;
    this.link.vlr.command({ name: "page" });
    this.link.drain();
    return this.pagings.some(({ scope, routingArea, locationAreas, tmsi = this.tmsi }) => {
      const here = routingArea === routingAreaOf(this.cell) || locationAreas?.includes(locationAreaOf(this.cell));
      return (here || scope === "vlr-area") && tmsi === this.tmsi;
    });
  }
}

const cell = fc.constantFrom("001-01-1-1-1", "001-01-1-2-2", "001-01-2-1-3");
const end = fc.constantFrom("vlr", "sgsn");
const policy = fc.record<Policy>({
  authorize: fc.constantFrom("accept-all", "api"),
  tmsi: fc.constantFrom("allocate", "keep", "delete"),
  ignoreStaleDetach: fc.boolean(),
});

type Act = (link: LossyLink, mobile: Mobile) => void;

/** An action that a counterexample shows by its name and arguments. */
function act<T>(name: string, values: fc.Arbitrary<T>, run: (value: T, link: LossyLink, mobile: Mobile) => unknown) {
  return values.map((value): Act => {
    const action = (link, mobile) => void run(value, link, mobile);
    return Object.assign(action, { [fc.toStringMethod]: () => `${name} ${JSON.stringify(value)}` });
  });
}

function accept(link: LossyLink): void {
  link.drain();
  if (link.vlr.rig.ms.updateId) link.vlr.command({ name: "location-update-decision", accept: true });
  link.drain();
}

const attach = act("attach", cell, (where, link, mobile) => {
  mobile.update("imsi-attach", where);
  accept(link);
  link.sgsn.command({ name: "tmsi-reallocation-complete" });
  link.drain();
});
const flap = act("flap", fc.constant(0), (_, link) => {
  link.route(false);
  link.route(true);
});
/** What was on its way to a node is lost with its process. */
const reset = act("reset", fc.tuple(end, fc.boolean()), ([at, restart], link) => {
  if (!restart) return link[at].toNode({ kind: "failure", reason: "test" });
  link.inFlight.splice(0);
  link[at].restart();
});
const unansweredReset = act("unanswered reset", end, (at, link) => {
  link[at].toNode({ kind: "failure", reason: "test" });
  link.inFlight.splice(0);
  link.elapse(13_000, () => link.inFlight.splice(0));
});

/** The link keeps the order of its messages, as SCCP does for one SLS, and none is seconds late. */
const anything = fc.oneof(
  { weight: 3, arbitrary: attach },
  { weight: 3, arbitrary: act("update", cell, (where, _, mobile) => mobile.update("normal", where)) },
  { weight: 2, arbitrary: act("wander", cell, (where, _, mobile) => mobile.attached && mobile.wander(where)) },
  act("detach", fc.constantFrom(...DETACH_TYPES), (type, _, mobile) => mobile.detach(type)),
  act("complete", fc.constant(0), (_, link) => link.sgsn.command({ name: "tmsi-reallocation-complete" })),
  {
    weight: 3,
    arbitrary: act(
      "vlr",
      fc.constantFrom<VlrCommand[]>(
        { name: "page" },
        { name: "alert" },
        { name: "location-update-decision", accept: true },
        { name: "location-update-decision", accept: false, cause: 17 },
      ),
      (command, link) => link.vlr.command(command),
    ),
  },
  {
    weight: 8,
    arbitrary: act(
      "carry",
      fc.tuple(end, fc.constantFrom<Fate[]>("deliver", "deliver", "deliver", "lose", "truncate", "shed")),
      ([to, fate], link) => {
        const index = link.inFlight.findIndex((packet) => packet.to === to);
        if (index >= 0) link.carry(index, fate);
      },
    ),
  },
  act("elapse", fc.tuple(fc.constantFrom(4_000, 13_000, 70_000), fc.boolean()), ([time, lossy], link) => {
    const flush = () => (lossy ? link.inFlight.splice(0) : link.drain());
    flush();
    link.elapse(time, flush);
  }),
  act("route", fc.boolean(), (up, link) => link.route(up)),
  flap,
  reset,
  unansweredReset,
);

function quietAfter(settings: Policy, actions: readonly Act[]) {
  const link = new LossyLink(settings);
  const mobile = new Mobile(link);
  for (const action of actions) action(link, mobile);
  link.route(true);
  link.drain();
  link.elapse(LONGEST_PAUSE + 60_000, () => link.drain());
  return { link, mobile };
}

describe("once all is quiet, with no clean update to mend things", { timeout: 120_000 }, () => {
  it("an attached mobile can be paged, or is marked to attach again", () => {
    const seen = { paged: 0, marked: 0 };
    const property = fc.property(policy, fc.array(anything, { maxLength: 24, size: "max" }), (settings, actions) => {
      const { link, mobile } = quietAfter(settings, actions);
      if (!mobile.attached) return;
      const before = link.sgsn.rig.ms;
      const { events, sent, refused } = mobile.wander(mobile.cell);
      const answers = [...events, ...sent].map(({ type }) => type);
      // The packet core has a mobile attach of which it has no record.
      if (
        refused === "unknown" ||
        answers.includes("reattach-required") ||
        answers.includes("LOCATION-UPDATE-REQUEST")
      ) {
        seen.marked++;
        return;
      }
      expect(mobile.hearsPaging(), JSON.stringify({ sgsn: before, vlr: link.vlr.rig.ms })).toBe(true);
      seen.paged++;
    });
    fc.assert(property, RUNS);
    expect(Math.min(seen.paged, seen.marked)).toBeGreaterThan(RUNS.numRuns / 20);
  });

  it("the two ends agree, if nothing was lost but resets", () => {
    const overloaded = act("overloaded", cell, (where, link, mobile) => {
      link.drain();
      mobile.update("normal", where);
      link.carry(0, "shed");
      link.drain();
    });
    const history = fc.array(fc.oneof(attach, attach, overloaded, flap, reset, unansweredReset), { maxLength: 8 });
    const property = fc.property(policy, history, (settings, actions) => {
      const { link } = quietAfter(settings, actions);
      const [atVlr, atSgsn] = [link.vlr, link.sgsn].map(({ rig }) => rig.ms.state);
      expect(atVlr).toBe(atSgsn);
    });
    fc.assert(property, { ...RUNS, numRuns: 1000 });
  });
});
