import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { alertAck, imsiAt, imsisFrom, RESET_INDICATION, update } from "../faults/sgsn.js";
import { Site } from "../faults/site.js";

/** TS 24.008 10.5.3.6. */
const CONGESTION = 22;

let site: Site;
beforeAll(async () => {
  site = await Site.start({
    settings: { store: { maxEvents: 500, timeout: "30s" }, vlr: { tmsi: "keep" }, timers: { T7: "30s" } },
  });
}, 60_000);
afterAll(() => site?.stop());

/** What a page makes Redis do, without the commands that the node's polling also uses. */
async function costOfPage(query: string) {
  await site.inRedis((redis) => redis.config("RESETSTAT"));
  const { items } = await site.api.get(`/v1/associations?limit=20&${query}`);
  const stats = await site.inRedis((redis) => redis.info("commandstats"));
  const calls = [...stats.matchAll(/^cmdstat_(\S+?):calls=(\d+)/gm)].map(([, name, count]) => [name, Number(count)]);
  const reads = calls.filter(([name]) => /scan|^keys|^s(members|card)|^z(card|rangebylex)$|^hgetall/.test(name));
  // Each probe of the store is one TIME and three HGETALLs.
  const probes = new Map(calls).get("time") ?? 0;
  const commands = reads.reduce((sum, [, count]) => sum + count, 0) - 3 * probes;
  return { items: items.length, commands, names: reads.join() };
}

describe("a busy VLR", { timeout: 90_000 }, () => {
  it("spends no more Redis commands on a page when the table is ten times as large", async () => {
    const queries = ["", "state=Gs-ASSOCIATED", "state=Gs-NULL", `cursor=${imsiAt(50)}`];
    const costs = [];
    for (const imsis of [imsisFrom(0, 500), imsisFrom(500, 4500)]) {
      await site.attach(imsis);
      for (const query of queries) costs.push(await costOfPage(query));
    }
    const [small, large] = [costs.slice(0, 4), costs.slice(4)];
    expect(large.map(({ items }) => items)).toEqual([20, 20, 0, 20]);
    for (const [index, { commands, items, names }] of large.entries()) {
      expect(names).not.toMatch(/scan|keys/);
      expect(commands).toBeGreaterThan(items);
      expect(commands).toBeLessThanOrEqual(Math.min(small[index].commands, 300));
    }
  });

  it("caps the event stream, and tells a consumer that fell behind", async () => {
    const early = await site.api.events();
    await site.attach([imsiAt(5000)]);
    const { id } = await early.next("location-update-accepted");
    early.close();
    await site.attach(imsisFrom(5001, 2000));
    await site.attach([imsiAt(7001)]);

    const late = await site.api.events(id);
    await late.next("location-update-accepted", imsiAt(7001));
    late.close();
    expect(late.seen[0]).toMatchObject({ type: "events-missed", after: id });
    expect(late.seen.length).toBeLessThan(1000);
  });

  it("refuses new location updates as congestion, and still takes an answer and a reset", async () => {
    const { sgsn, api } = site;
    const alerted = imsiAt(7002);
    await site.attach([alerted]);
    const alert = api.command(alerted, "alert");
    await expect.poll(() => sgsn.of("ALERT-REQUEST")).toHaveLength(1);

    // The node is stopped meanwhile, so that it finds a backlog however fast it is.
    const storm = imsisFrom(10_000, 40_000);
    const messages = storm.map((imsi) => update(imsi));
    sgsn.received.length = 0;
    const { process: node } = site.instances[0];
    void node.kill("SIGSTOP");
    for (const message of [...messages, alertAck(alerted), RESET_INDICATION]) sgsn.send(message);
    void node.kill("SIGCONT");

    expect((await alert).outcome).toBe("acknowledged");
    await expect.poll(() => sgsn.received.length, { timeout: 60_000 }).toBe(storm.length + 1);
    const rejects = sgsn.of("LOCATION-UPDATE-REJECT");
    expect(new Set(rejects.map(({ cause }) => cause))).toEqual(new Set([CONGESTION]));
    expect(sgsn.of("RESET-ACK")).toHaveLength(1);
    expect((await api.get("/v1/status")).dropped).toEqual({ overload: rejects.length });
    expect((await api.request("GET", `/v1/associations/${rejects[0].imsi}`)).status).toBe(404);
    await site.attach([rejects[0].imsi]);
  });
});
