import { expect, it } from "vitest";
import { limitsByPeer } from "../../../src/node/config/limits.js";
import { validateConfig } from "../../../src/node/config/validate.js";

const sigtran = { pointCode: "0.23.2", links: [{ name: "stp", connect: "127.0.0.1:2905" }] };
const first = { number: "99900000002", pointCode: "0.23.1" };
const config = (changes) => validateConfig({ role: "vlr", number: "9991", sigtran, peers: [first], ...changes });

it("reads an NRI's values and ranges", () => {
  const nri = { bits: 6, values: [5, "40-42", 41], nullValue: 0 };
  expect(config({ vlr: { nri } }).vlr.nri).toEqual({ ...nri, values: [5, 40, 41, 42] });
});

it.each([
  [{ bits: 11, values: [1] }, "nri.bits must be a whole number from 1 to 10"],
  [{ bits: 6, values: [] }, "nri.values must be a list of 1 to"],
  [{ bits: 6 }, "nri.values is required"],
  [{ bits: 6, values: [64] }, "nri.values must fit in 6 bits, which hold 0 to 63, and 64 does not"],
  [{ bits: 6, values: [-1] }, "nri.values[0] must be an NRI from 0 to 1023"],
  [{ bits: 6, values: [1], nullValue: 64 }, "nri.nullValue must fit in 6 bits"],
  [{ bits: 6, values: ["0-3"], nullValue: 0 }, "nri.nullValue must not be among values"],
])("refuses the NRI %j", (nri, problem) => {
  for (const role of ["vlr", "sgsn"]) expect(() => config({ role, [role]: { nri } })).toThrow(`${role}.${problem}`);
});

it("a peer's limits override the shared ones, one by one", () => {
  const second = { number: "99900000003", pointCode: "0.23.3", limits: { updates: "none", burst: "2s" } };
  const { peers, limits } = config({ limits: { updates: 100, pagings: 200 }, peers: [first, second] });
  expect([...limitsByPeer(peers, limits).values()]).toMatchObject([
    { updates: 100, pagings: 200, burst: 1000, updatesAfterReset: Number.POSITIVE_INFINITY },
    { updates: Number.POSITIVE_INFINITY, pagings: 200, burst: 2000 },
  ]);
  expect(() => config({ limits: { updates: 0 } })).toThrow(
    "limits.updates must be a whole number from 1 to 1000000, or",
  );
});

it.each([
  [{ bits: 6, values: [1, 5] }, "peers[1].nri.values repeats peers[0].nri.values"],
  [{ bits: 7, values: [9] }, "peers[1].nri.bits must be 6"],
])("refuses %j beside another VLR of its pool, but not in another pool", (nri, problem) => {
  const withSecond = (more) => {
    const second = { number: "99900000003", pointCode: "0.23.3", nri, ...more };
    return config({ role: "sgsn", peers: [{ ...first, nri: { bits: 6, values: [5] } }, second] });
  };
  expect(() => withSecond({})).toThrow(problem);
  expect(withSecond({ locationAreas: ["001-01-7"] }).peers[1].nri).toEqual(nri);
});
