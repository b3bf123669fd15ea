import { expect, onTestFinished, test } from "vitest";
import { validateConfig } from "../../../src/node/config/validate.js";
import { createLog } from "../../../src/node/log.js";
import { decode, encode } from "../../../src/protocols/bssap/codec.js";
import { Sigtran } from "../../../src/protocols/sigtran/stack.js";
import { junitReport } from "../../../src/tools/conform/junit.js";
import { runChecks } from "../../../src/tools/conform/run.js";
import { GsEnd } from "../../../src/tools/simulate/gs-end.js";
import { LOCATION_AREA, sgsnSettings, startInProcess, VLR, vlrSettings } from "../../support/node.js";
import { freePort } from "../../support/ports.js";

const log = createLog("silent");

async function conform(target, start, disruptive = true) {
  const port = await freePort();
  const vlr = await vlrSettings(port);
  const sgsn = await sgsnSettings(port, { peers: [{ ...VLR, locationAreas: [LOCATION_AREA] }] });
  const node = await start(target === "vlr" ? vlr : sgsn);
  const end = new GsEnd(validateConfig(target === "vlr" ? sgsn : vlr), log);
  onTestFinished(() => end.stop().then(() => node.stop()));
  await end.start(10_000);
  const results = [];
  for await (const each of runChecks(end, { firstImsi: "001019000000000", timeout: 5000, disruptive })) {
    results.push(each);
  }
  return results;
}

/** Accepts a location update, in `area`, and gives all else a MOBILE-STATUS with a cause that never fits. */
const faulty =
  (area, seen = []) =>
  async (settings) => {
    const { sigtran, peers } = validateConfig(settings);
    const stack = new Sigtran(sigtran, [{ ...peers[0], id: "peer" }], log);
    const unitdata = (bytes) => {
      seen.push(bytes[0]);
      const { message } = decode(bytes);
      if (message?.type === "TMSI-REALLOCATION-COMPLETE") return;
      const answer =
        message?.type === "LOCATION-UPDATE-REQUEST"
          ? { type: "LOCATION-UPDATE-ACCEPT", imsi: message.imsi, locationArea: area }
          : { type: "MOBILE-STATUS", gsCause: "address-error", erroneousMessage: bytes.toString("hex") };
      stack.send("peer", encode(answer), 0);
    };
    await stack.start({ unitdata, notice() {}, reachability() {}, alarm() {} });
    return stack;
  };

const others = (results, verdict) => results.filter((each) => each.verdict !== verdict).map(({ clause }) => clause);

test("our VLR passes every check", async () => {
  const results = await conform("vlr", startInProcess);
  expect(others(results, "pass")).toEqual([]);
  expect(results).toHaveLength(13);
});

test("our SGSN passes, though 'SGSN-Reset' leaves 5.3 open", async () => {
  const results = await conform("sgsn", startInProcess);
  expect(others(results, "pass")).toEqual(["5.3"]);
  expect(results[0].verdict).toBe("skip");
});

test.each([
  ["vlr", LOCATION_AREA, ["6.3"]],
  ["vlr", "001-01-1", []],
  ["sgsn", LOCATION_AREA, []],
])("a faulty %s that accepts in %s fails every check but %j", async (target, area, passing) => {
  const results = await conform(target, faulty(area));
  expect(results.length).toBeGreaterThan(8);
  expect(others(results, "fail")).toEqual(passing);
});

test("no RESET-INDICATION is sent unless asked for", async () => {
  const seen = [];
  await conform("vlr", faulty(LOCATION_AREA, seen), false);
  expect(seen).toContain(0x09);
  expect(seen).not.toContain(0x15);
});

test("the JUnit report escapes its text", () => {
  const xml = junitReport("s", [{ clause: "1", title: "t", verdict: "fail", detail: '<"&\0', seconds: 0 }]);
  expect(xml).toContain('<failure message="&#60;&#34;&#38; "/>');
  expect(xml).toContain('tests="1" failures="1"');
});
