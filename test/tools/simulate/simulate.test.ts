import { expect, onTestFinished, test } from "vitest";
import { Gslink, gslinkWith, SGSN, sgsnSettings, startInProcess, VLR, vlrSettings } from "../../support/node.js";
import { freePort } from "../../support/ports.js";

const LOAD = ["--subscribers", "200", "--rate", "100", "--duration", "1s", "--json"];

async function start(settings) {
  const node = await startInProcess(await settings);
  onTestFinished(() => node.stop());
  return node;
}

async function againstVlr(changes, ...more) {
  const port = await freePort();
  const vlr = await start(vlrSettings(port, changes));
  const flags = `--role sgsn --transport tcp --connect 127.0.0.1:${port} --location-area 001-01-4660
    --number ${SGSN.number} --point-code ${SGSN.pointCode} --peer-number ${VLR.number} --peer-point-code ${VLR.pointCode}`;
  const run = new Gslink("simulate", ...flags.split(/\s+/), ...LOAD, ...more);
  const { code } = await run.exited;
  expect(run.stdout, run.stderr).not.toBe("");
  return { vlr, code, report: JSON.parse(run.stdout), stderr: run.stderr };
}

test("an SGSN given by flags leaves the VLR with the associations that it reports", async () => {
  const { vlr, code, report, stderr } = await againstVlr({}, "--mix", "attach=3,move=3,page=1,detach=1");
  expect([code, report.succeeded]).toEqual([0, 100]);
  expect(stderr).toContain("page is left out");
  const { attach, detach } = report.procedures;
  const left = attach.outcomes["LOCATION-UPDATE-ACCEPT"] - detach.outcomes["IMSI-DETACH-ACK"];
  expect(await vlr.api.list("associations?state=Gs-ASSOCIATED&limit=200")).toHaveLength(left);
});

test("rejections are counted by cause, and fail the run", async () => {
  const { code, report } = await againstVlr({ vlr: { authorize: "api", authorizeTimeout: "100ms" } });
  expect([code, report.failures]).toEqual([1, { "LOCATION-UPDATE-REJECT cause 17": 100 }]);
});

test("a VLR given by a file pages and alerts", async () => {
  const port = await freePort();
  await start(sgsnSettings(port));
  const run = gslinkWith("simulate", await vlrSettings(port), ...LOAD);
  expect((await run.exited).code, run.stderr).toBe(0);
  const { succeeded, procedures } = JSON.parse(run.stdout);
  expect(succeeded).toBe(100);
  expect(Object.keys(procedures.alert.outcomes)).toEqual(["ALERT-REJECT imsi-unknown"]);
});
