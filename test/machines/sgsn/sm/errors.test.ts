import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { frameOf } from "../../../../src/adapters/bss/frames.js";
import { MINUTE, PERIODIC, told, up } from "../gmm/rig.js";
import { activateRequest, active, asked, ggsnAnswers, lv, SLOW, says, states, TUNNEL, withGgsn } from "./rig.js";

describe("errors in SM messages (TS 24.008 clause 8)", () => {
  it.each([
    ["a transaction without a context", "3a 46 24", "ba5551"],
    ["the other side's flag", "8a 46 24", "0a5551"],
    ["an extended transaction identifier", "7a 89 46 24", "fa895551"],
    ["an unknown type", "0a 7f", "8a5561"],
    ["a message out of turn", "0a 47", "8a5562"],
    ["a reserved NSAPI", activateRequest({ first: "1a", nsapi: "02" }), "9a4360"],
    ["an activation that is cut short", "1a 41 06", "9a4360"],
    ["an activation with the other side's flag", activateRequest({ first: "9a" }), undefined],
    ["a status about nothing", "3a 55 51", undefined],
    ["no type", "0a", undefined],
  ])("answers %s, and keeps the context", (_, message, answer) => {
    const sgsn = active();
    const answers = told(says(sgsn, message)).map((each) => frameOf(each, 0).subarray(3, -3).toString("hex"));
    expect([answers, states(sgsn)]).toEqual([answer ? [answer] : [], ["5 PDP-ACTIVE"]]);
  });

  it.each([
    ["a deactivation without its cause (8.5.5)", "0a 46"],
    ["the status that the mobile has no such transaction (6.1.3.6)", "0a 55 51"],
  ])("ends the context after %s", (_, message) => {
    const sgsn = active();
    expect([asked(says(sgsn, message)), states(sgsn)]).toMatchObject([[{ ask: "delete" }], []]);
  });
});

it("whatever happens in whatever order, the GGSN ends with the contexts that we have", () => {
  const who = fc.constantFrom(["0a", "05"], ["1a", "06"], ["0a", "06"]);
  const action = fc.tuple(fc.integer({ min: 0, max: 13 }), who);
  fc.assert(
    fc.property(fc.array(action, { maxLength: 30 }), (actions) => {
      const sgsn = withGgsn();
      /** By NSAPI, the TEID that the GGSN has. It hears each request at once, and its answers are slow. */
      const atGgsn = new Map();
      const answers = [];
      const seen = (result) => {
        for (const message of told(result)) frameOf(message, 0);
        for (const { ask, pdp } of asked(result)) {
          const teidControl = Number.parseInt(pdp.teid, 16);
          if (ask === "create") atGgsn.set(pdp.nsapi, pdp.teid);
          if (ask === "delete" && atGgsn.get(pdp.nsapi) === pdp.teid) atGgsn.delete(pdp.nsapi);
          const effects = [{ kind: "edge", request: { to: "ggsn", pdp } }];
          if (ask !== "delete")
            answers.push(() => seen(ggsnAnswers(sgsn, { effects }, { tunnel: { ...TUNNEL, teidControl } })));
        }
      };
      for (const [kind, [first, nsapi]] of actions) {
        const run = [
          () => says(sgsn, activateRequest({ first, nsapi })),
          () => says(sgsn, activateRequest({ first, nsapi })),
          () => says(sgsn, `${first} 46 24`),
          () => says(sgsn, `${first} 47`),
          () => says(sgsn, `${first} 49`),
          () => says(sgsn, `${first} 4a 30${lv(SLOW)}`),
          () => says(sgsn, `${first} 4c 25`),
          () => sgsn.command({ name: "deactivate", nsapi: Number(nsapi) }),
          () => sgsn.command({ name: "modify", nsapi: Number(nsapi), qos: SLOW }),
          () => up(sgsn, { ...PERIODIC, nsapis: [5] }),
          () => sgsn.elapse(9000),
        ][kind];
        if (run) seen(run());
        else answers.shift()?.();
      }
      for (let round = 0; round < 12; round++) {
        while (answers.length > 0) answers.shift()();
        seen(sgsn.elapse(MINUTE / 6));
      }
      const ours = sgsn.ms.pdp ?? [];
      expect(ours.map(({ state }) => state)).toEqual(ours.map(() => "PDP-ACTIVE"));
      expect(new Map(ours.map(({ nsapi, teid }) => [nsapi, teid]))).toEqual(atGgsn);
    }),
    { seed: 14, numRuns: 400 },
  );
});
