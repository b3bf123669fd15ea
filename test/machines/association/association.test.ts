import { describe, expect, it } from "vitest";
import { amended, start, stop } from "../../../src/machines/association/association.js";
import { SGSN } from "../../../src/machines/sgsn/machine.js";
import { VLR } from "../../../src/machines/vlr/machine.js";

describe.each([VLR, SGSN])("a record of the $role", ({ blank, fields }) => {
  const full = Object.fromEntries(Object.keys(fields).map((name) => [name, `the ${name}`]));

  it("keeps every field when it is amended, and leaves the original alone", () => {
    const ms = amended(blank("001010123456789"), full);
    const next = amended(ms, { peer: undefined, rev: 2 });
    expect(next).toEqual({ imsi: "001010123456789", ...full, peer: undefined, rev: 2 });
    expect(ms).toEqual({ imsi: "001010123456789", ...full });
    expect(next.constructor).toBe(blank("").constructor);
  });

  it("can be amended after it has been through JSON", () => {
    const ms = JSON.parse(JSON.stringify(blank("001010123456789")));
    expect(amended(ms, { rev: 2 })).toEqual({ ...blank("001010123456789"), rev: 2 });
    expect(ms.rev).toBe(0);
  });

  it("shares no timers with the record that it came from", () => {
    const one = start(blank("001010123456789"), "first", 5);
    const two = start(one, "second", 7, 1);
    expect(stop(two, "first").timers).toEqual({ second: { due: 7, repeats: 1 } });
    expect(one.timers).toEqual({ first: { due: 5, repeats: 0 } });
    expect(stop(one, "first").timers).toBeUndefined();
  });
});
