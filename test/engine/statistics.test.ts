/** What the engine counts, on a clock that the test moves. */
import { expect, test } from "vitest";
import { expose } from "../../src/admin/metrics/exposition.js";
import { REPORT_HOLD } from "../../src/engine/alarms.js";
import { Instruments, MAX_SERIES } from "../../src/engine/instruments.js";
import { TIMERS } from "../../src/machines/association/variables.js";
import { imsiAt, PEER, startEngine } from "../support/engine.js";

const IMSI = imsiAt(1);

function value({ engine }, name, ...labels) {
  const series = engine.statistics
    .readings()
    .find((reading) => reading.name === name)
    .read();
  return series.find(([values]) => values.join() === labels.join())?.[1];
}

test("an expiry counts once though its step ran twice, and a procedure's time includes its repeats", async () => {
  const rig = await (await startEngine()).connect();
  await rig.attach([IMSI]);
  await rig.engine.command(IMSI, { name: "alert" }, { wait: false });
  const commit = rig.store.commit.bind(rig.store);
  rig.store.commit = async () => {
    rig.store.commit = commit;
    return { result: "stale" };
  };
  rig.clock.now += TIMERS.T7.default;
  await expect.poll(() => rig.sentOf("ALERT-REQUEST")).toHaveLength(2);
  expect(value(rig, "store_retries_total", "stale")).toBe(1);
  expect(value(rig, "timer_expiries_total", "T7")).toBe(1);

  rig.clock.now += 1500;
  rig.deliver({ type: "ALERT-ACK", imsi: IMSI });
  await expect.poll(() => value(rig, "procedure_duration_seconds", "alert", "acknowledged")).toBeDefined();
  const { sum } = value(rig, "procedure_duration_seconds", "alert", "acknowledged");
  expect(sum).toBeCloseTo(TIMERS.T7.default / 1000 + 1.5, 0);
});

test("11.2.3: each expiry of T11 counts, the last included", async () => {
  const rig = await startEngine();
  rig.route(PEER);
  for (const sent of [1, 2, 3]) {
    await expect.poll(() => rig.sentOf("RESET-INDICATION")).toHaveLength(sent);
    expect(value(rig, "timer_expiries_total", "T11")).toBe(sent - 1);
    rig.clock.now += TIMERS.T11.default;
  }
  await expect.poll(rig.alarms).toEqual(["reset-unanswered"]);
  expect(value(rig, "timer_expiries_total", "T11")).toBe(3);
});

test("16.2: an unknown message is counted and alarmed, and the alarm clears while its count stays", async () => {
  const rig = await (await startEngine()).connect();
  for (const type of [0xf0, 0xf1]) rig.deliver(Buffer.from([type, 0, 0]));
  expect(value(rig, "message_errors_total", PEER, "unknown", "message-unknown")).toBe(2);
  expect(rig.alarms()).toEqual(["mobile-status-sent"]);
  rig.clock.now += REPORT_HOLD;
  await expect.poll(rig.alarms).toEqual([]);
  expect(value(rig, "alarm_occurrences_total", "mobile-status-sent")).toBe(2);
});

test("an adapter's instruments are served, with cumulative buckets and escaped labels", async () => {
  const instruments = new Instruments();
  instruments.counter("hlr_total", "Messages.", ["name"]).with('a"b').value += 3;
  instruments.gauge("hlr_connected", "Connected.", [], () => [[[], 1]]);
  const waits = instruments.histogram("hlr_seconds", "Waits.").with();
  for (const seconds of [0.25, 0.5, 100]) waits.observe(seconds);
  expect((await expose(instruments.readings())).split("\n")).toEqual(
    expect.arrayContaining([
      'gslink_hlr_total{name="a\\"b"} 3',
      "gslink_hlr_connected 1",
      'gslink_hlr_seconds_bucket{le="0.1"} 0',
      'gslink_hlr_seconds_bucket{le="0.25"} 1',
      'gslink_hlr_seconds_bucket{le="30"} 2',
      'gslink_hlr_seconds_bucket{le="+Inf"} 3',
      "gslink_hlr_seconds_sum 100.75",
      "gslink_hlr_seconds_count 3",
    ]),
  );
});

test("a bad or repeated name is refused, and series past the limit are counted together", () => {
  const instruments = new Instruments();
  const family = instruments.counter("some_total", "Some.", ["index"]);
  expect(() => instruments.counter("some_total", "Again.")).toThrow("already declared");
  expect(() => instruments.counter("some-total", "Bad.")).toThrow("lower-case");
  for (let index = 0; index < MAX_SERIES + 5; index++) family.with(String(index)).value++;
  expect(family.all()).toHaveLength(MAX_SERIES + 1);
  expect(family.with("others").value).toBe(5);
});
