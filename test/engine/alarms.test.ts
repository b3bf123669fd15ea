/** The grace and the severities, on a clock that the test moves. */

import { readdirSync, readFileSync } from "node:fs";
import { pino } from "pino";
import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { parse } from "yaml";
import { withAlarms } from "../../scripts/declared-pages.js";
import { BSS_ALARMS } from "../../src/adapters/bss/alarms.js";
import { ALARMS } from "../../src/admin/schemas/alarms.js";
import { Alarms, GRACE } from "../../src/engine/alarms.js";
import { Instruments } from "../../src/engine/instruments.js";

const PEER = "peer-unreachable";
const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function watching(...subjects: string[]) {
  const events: string[] = [];
  const publish = ({ type, subject, severity }) => events.push(`${type} ${subject} ${severity}`);
  const alarms = new Alarms(Date.now, publish, pino({ level: "silent" }), new Instruments());
  alarms.watch(PEER, subjects, "not yet");
  return { alarms, take: () => events.splice(0) };
}

it("raises a condition after the grace, but not for a subject that has come up", () => {
  const { alarms, take } = watching("a", "b");
  vi.advanceTimersByTime(GRACE - 1);
  alarms.condition(PEER, "a", false, "");
  expect(take()).toEqual([]);
  vi.advanceTimersByTime(1);
  expect(take()).toEqual(["alarm-raised b major"]);
});

it("is critical exactly while no subject works", () => {
  const { alarms, take } = watching("a", "b");
  vi.advanceTimersByTime(GRACE);
  expect(take()).toEqual(["alarm-raised a critical", "alarm-raised b critical"]);
  alarms.condition(PEER, "a", false, "");
  expect(take()).toEqual(["alarm-cleared a critical", "alarm-changed b major"]);
  alarms.condition(PEER, "a", true, "lost");
  expect(take()).toEqual(["alarm-raised a critical", "alarm-changed b critical"]);
});

it("follows subjects that are added and removed", () => {
  const { alarms, take } = watching("a", "b");
  alarms.condition(PEER, "a", false, "");
  alarms.condition(PEER, "b", true, "lost");
  alarms.watch(PEER, ["b", "c", "d"], "not yet");
  alarms.condition(PEER, "a", true, "its route went with it");
  expect(take()).toEqual(["alarm-raised b major", "alarm-changed b critical"]);
  alarms.watch(PEER, ["c"], "not yet");
  vi.advanceTimersByTime(GRACE);
  expect(take()).toEqual(["alarm-cleared b critical", "alarm-raised c critical"]);
});

it("raises nothing once it has stopped", () => {
  const { alarms, take } = watching("a");
  alarms.stop();
  vi.advanceTimersByTime(GRACE);
  expect(take()).toEqual([]);
});

it("an adapter's alarm has the severity that the adapter declares", () => {
  const { alarms, take } = watching("a");
  alarms.declare(BSS_ALARMS).report("gb-ns-refused", "gb", "");
  expect(alarms.list()).toMatchObject([{ name: "gb-ns-refused", severity: "warning" }]);
  expect(take()).toHaveLength(1);
});

it("the source raises each alarm that is declared", () => {
  const files = readdirSync(new URL("../../src", import.meta.url), { recursive: true, encoding: "utf8" });
  const source = files
    .filter((file) => /(?<!alarms|alarm-table)\.ts$/.test(file))
    .map((file) => read(`src/${file}`).replace(/^export type \w+Alarm =[^;]*;/gm, ""));
  expect(Object.keys(ALARMS).filter((name) => !source.some((text) => text.includes(`"${name}"`)))).toEqual([]);
});

it("the manual gives each alarm the severity that it has", () => {
  const page = read("docs/reference/alarms.md");
  expect(page).toContain("| `link-down` | major or critical | link |");
  expect(page, "run npm run docs").toBe(withAlarms(page));
});

it("the critical alert rules are those of the alarms that can be critical", () => {
  const gauges = { gslink_store_available: "store-unavailable", gslink_peer_reachable: PEER };
  const alerted = parse(read("deploy/alerts.yaml"))
    .groups[0].rules.filter(({ labels }) => labels.severity === "critical")
    .flatMap(({ expr }) => /alarm=~?"(.*?)"/.exec(expr)?.[1].split("|") ?? gauges[/\w+/.exec(expr)[0]] ?? []);
  expect(alerted.sort()).toEqual(
    Object.keys(ALARMS)
      .filter((name) => ALARMS[name].severity.endsWith("critical"))
      .sort(),
  );
});
