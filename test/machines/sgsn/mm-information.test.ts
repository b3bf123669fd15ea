import { describe, expect, it } from "vitest";
import { associated, detaching, gprsOnly, imsi, requested, unknown, VLR } from "./rig.js";

const REQUEST = { type: "MM-INFORMATION-REQUEST", imsi, mmInformation: "4640" } as const;

describe("15.3 MM information", () => {
  it.each([associated, requested])("is forwarded outside Gs-NULL, changing nothing (%#)", (begin) => {
    const sgsn = begin();
    const before = sgsn.ms;
    const events = [{ type: "mm-information", peer: VLR, information: "4640" }];
    expect(sgsn.receive(REQUEST)).toMatchObject({ events, sent: [] });
    expect(sgsn.ms).toBe(before);
  });

  it.each([unknown, gprsOnly, () => detaching("imsi")])("is ignored in Gs-NULL (%#)", (begin) => {
    expect(begin().receive(REQUEST).effects).toEqual([]);
  });
});
