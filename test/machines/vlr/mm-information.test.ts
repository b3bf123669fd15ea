import { expect, it } from "vitest";
import { associated, IN_EACH_STATE, imsi, SGSN } from "./rig.js";

const COMMAND = { name: "mm-information", information: "4640" } as const;

it("sends MM information to an associated mobile, changing nothing (15.1, 15.2)", () => {
  const vlr = associated();
  const before = vlr.ms;
  expect(vlr.command(COMMAND).sent).toEqual([
    { to: SGSN, type: "MM-INFORMATION-REQUEST", imsi, mmInformation: "4640" },
  ]);
  expect(vlr.ms).toBe(before);
});

it.each(IN_EACH_STATE.slice(0, 2))("sends none in %s (4.1.1, 15.2)", (_state, make) => {
  expect(make().command(COMMAND)).toMatchObject({ refused: "state", sent: [] });
});
