/** /metrics and the alarms, on whole nodes. */
import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { parse } from "yaml";
import { watchProcess } from "../../src/admin/metrics/exposition.js";
import { dataScene, HAS_LOOPBACK_RANGE } from "../support/data-scene.js";
import { attach, CELL, freshImsi, SGSN, startInProcess, startPair, VLR, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";

const WAIT = { timeout: 12_000 };
const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

async function pair(changes = {}) {
  const nodes = await startPair(changes);
  onTestFinished(() => nodes.stop());
  return nodes;
}

/** Each sample's value, by its name and labels as they are served. */
async function scrape({ api }) {
  const lines = (await api.get("/metrics")).split("\n").filter((line) => /^[a-z]/.test(line));
  return Object.fromEntries(lines.map((line) => line.split(/ (?=\S+$)/)).map(([key, value]) => [key, Number(value)]));
}

it("counts messages, procedures and associations, and names no IMSI", async () => {
  watchProcess();
  const { vlr, sgsn } = await pair();
  const { imsi } = await attach(vlr.api, sgsn.api);
  await attach(vlr.api, sgsn.api);
  await sgsn.api.command(imsi, "detach", { type: "imsi" });

  const atVlr = await scrape(vlr);
  expect(atVlr).toMatchObject({
    [`gslink_messages_total{direction="received",peer="${SGSN.number}",type="LOCATION-UPDATE-REQUEST"}`]: 2,
    [`gslink_messages_total{direction="sent",peer="${SGSN.number}",type="IMSI-DETACH-ACK"}`]: 1,
    [`gslink_messages_total{direction="sent",peer="${SGSN.number}",type="PAGING-REQUEST"}`]: 0,
    'gslink_procedure_duration_seconds_bucket{procedure="location-update",outcome="accepted",le="+Inf"}': 2,
    'gslink_associations{state="Gs-ASSOCIATED"}': 1,
    'gslink_associations{state="Gs-NULL"}': 1,
    'gslink_link_state{link="gs",state="active"}': 1,
    'gslink_timer_expiries_total{timer="T6-2"}': 0,
  });
  expect(atVlr.gslink_store_commit_duration_seconds_count).toBeGreaterThanOrEqual(5);
  expect(atVlr.process_resident_memory_bytes).toBeGreaterThan(0);
  const atSgsn = await scrape(sgsn);
  expect(atSgsn['gslink_procedure_duration_seconds_count{procedure="detach",outcome="acknowledged"}']).toBe(1);
  expect(Object.keys({ ...atVlr, ...atSgsn }).join()).not.toContain(imsi);
});

it("counts a reject's cause at both ends", async () => {
  const { vlr, sgsn } = await pair({ vlr: { vlr: { authorize: "api" } } });
  const imsi = freshImsi();
  const update = sgsn.api.command(imsi, "location-update", { type: "imsi-attach", cell: CELL });
  await expect.poll(() => vlr.api.list("associations"), WAIT).toHaveLength(1);
  await vlr.api.command(imsi, "location-update-decision", { accept: false, cause: 11 });
  await update;

  const rest = 'type="LOCATION-UPDATE-REJECT",cause="plmn-not-allowed"}';
  expect((await scrape(vlr))[`gslink_causes_total{direction="sent",peer="${SGSN.number}",${rest}`]).toBe(1);
  expect((await scrape(sgsn))[`gslink_causes_total{direction="received",peer="${VLR.number}",${rest}`]).toBe(1);
});

it("raises and clears the alarms of a link and of its peer", async () => {
  const { sgsn } = await pair();
  const active = async () => Object.keys(await scrape(sgsn)).filter((key) => key.startsWith("gslink_alarms_active"));
  await sgsn.api.call("POST", "/v1/links/gs/block");
  await expect
    .poll(async () => (await active()).sort(), WAIT)
    .toEqual([
      'gslink_alarms_active{alarm="link-down",subject="gs"}',
      `gslink_alarms_active{alarm="peer-unreachable",subject="${VLR.number}"}`,
    ]);
  await sgsn.api.call("POST", "/v1/links/gs/unblock");
  await expect.poll(active, WAIT).toEqual([]);
});

it("answers while Redis hangs and while it is down, and clears the alarm when it is back", async () => {
  let redis = await startRedis();
  const vlr = await startInProcess(await vlrSettings(await freePort(), { store: { url: redis.url } }));
  onTestFinished(() => vlr.stop().then(() => redis.stop()));
  const [alarm, idle] = [
    'gslink_alarms_active{alarm="store-unavailable",subject=""}',
    'gslink_associations{state="Gs-NULL"}',
  ];

  process.kill(redis.pid, "SIGSTOP");
  const hung = await scrape(vlr).finally(() => process.kill(redis.pid, "SIGCONT"));
  expect(hung[idle]).toBeUndefined();

  await redis.stop();
  await expect.poll(() => scrape(vlr), WAIT).toMatchObject({ gslink_store_available: 0, [alarm]: 1 });
  redis = await startRedis({ port: redis.port });
  await expect.poll(() => scrape(vlr), WAIT).toMatchObject({ gslink_store_available: 1, [idle]: 0 });
  expect((await scrape(vlr))[alarm]).toBeUndefined();
});

it("needs the token", async () => {
  const vlr = await startInProcess(await vlrSettings(await freePort(), { admin: { token: "secret" } }));
  onTestFinished(() => vlr.stop());
  expect((await fetch(`${vlr.api.url}/metrics`)).status).toBe(401);
  const { headers } = await fetch(`${vlr.api.url}/metrics`, { headers: { authorization: "Bearer secret" } });
  expect(headers.get("content-type")).toContain("text/plain; version=0.0.4");
});

it("the alert rules use only what is served, and the manual lists exactly that", async () => {
  const { vlr, sgsn } = await pair();
  await attach(vlr.api, sgsn.api);
  await sgsn.api.call("POST", "/v1/links/gs/block");
  await expect.poll(() => sgsn.api.list("alarms"), WAIT).not.toEqual([]);
  const served = Object.keys(await scrape(sgsn));
  const manual = read("docs/guides/monitoring.md");
  const alarms = read("docs/reference/alarms.md");

  for (const { alert, expr } of parse(read("deploy/alerts.yaml")).groups[0].rules) {
    const selectors = [...expr.matchAll(/\b(up|[a-z]+_\w+)\b(?!\()(?:\{(.*?)\})?/g)];
    expect(selectors, alert).not.toEqual([]);
    // Those of user data need sgsn.gn, and have the next test.
    for (const [, name, matchers = ""] of selectors.filter(([, name]) => !/^(up$|gslink_data_)/.test(name))) {
      const sample = served.find((key) => key.split("{")[0] === name);
      expect(sample, `${alert}: ${name}`).toBeDefined();
      for (const [, label, values] of matchers.matchAll(/(\w+)=~?"(.*?)"/g)) {
        if (label !== "job") expect(sample, alert).toContain(`${label}="`);
        if (label === "alarm") for (const value of values.split("|")) expect(alarms).toContain(`\`${value}\``);
      }
    }
  }
  const declared = (await sgsn.api.get("/metrics")).match(/(?<=# TYPE )gslink_\w+/g);
  expect(new Set(manual.match(/(?<=`)gslink_\w+/g))).toEqual(new Set(declared));
});

it.runIf(HAS_LOOPBACK_RANGE)("so it is for user data, with each reason for a drop and each counter of Gn", async () => {
  const { sgsn } = await dataScene("127.0.46");
  const manual = read("docs/guides/data.md");
  const metrics = await sgsn.api.get("/metrics");
  const declared = metrics.match(/(?<=# TYPE )gslink_(data|pdp|gn)_\w+/g);
  expect(new Set(manual.match(/(?<=`)gslink_(data|pdp|gn)_\w+/g))).toEqual(new Set(declared));
  const reasons = metrics.match(/(?<=^gslink_data_packets_dropped_total.*reason=")[\w-]+/gm);
  const { counters } = (await sgsn.api.list("links")).find(({ name }) => name === "gn");
  for (const name of [...reasons, ...Object.keys(counters)]) expect(manual).toContain(`\`${name}\``);
  const rules = [...read("deploy/alerts.yaml").matchAll(/(gslink_data_\w+)(?:\{reason=~"(.*?)")?/g)];
  expect(rules).not.toEqual([]);
  for (const [, name, alerted] of rules) {
    expect(declared).toContain(name);
    expect(reasons).toEqual(expect.arrayContaining(alerted?.split("|") ?? []));
  }
});
