import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { alertAck, cellIn, imsiAt, imsisFrom, RESET_INDICATION, reallocationComplete, update } from "../faults/sgsn.js";
import { Site } from "../faults/site.js";

let site: Site;
beforeAll(async () => {
  site = await Site.start({ instances: 2, settings: { timers: { T7: "1s", "T6-2": "60s" }, retries: { N7: 2 } } });
}, 60_000);
afterAll(() => site?.stop());

describe("two load-shared instances of one VLR", () => {
  it("announce the empty store as one failure", async () => {
    await site.attach([imsiAt(0)]);
    const history = await site.api.events("0-0");
    await history.next("location-update-accepted");
    expect(history.seen.filter(({ type }) => type === "reset-started")).toHaveLength(1);
    history.close();
  });

  it("each go on from what the other did, whatever it has cached", async () => {
    const imsi = imsiAt(1);
    for (const lac of [1, 2, 3, 4]) {
      site.sgsn.send(update(imsi, lac), lac % 2);
      await expect
        .poll(() => site.sgsn.of("LOCATION-UPDATE-ACCEPT", imsi).at(-1))
        .toMatchObject({ lac, link: lac % 2 });
      const { tmsi } = site.sgsn.of("LOCATION-UPDATE-ACCEPT", imsi).at(-1);
      site.sgsn.send(reallocationComplete(imsi), (lac + 1) % 2);
      for (const { api } of site.instances) {
        await expect.poll(() => api.association(imsi)).toMatchObject({ cell: cellIn(lac), tmsi });
      }
    }
  });

  it("give no TMSI twice, even when both take the same subscribers at once", async () => {
    const imsis = imsisFrom(1000, 1000);
    const before = site.sgsn.received.length;
    for (const imsi of imsis) for (const link of [0, 1]) site.sgsn.send(update(imsi, 1 + link), link);
    await expect.poll(() => site.sgsn.received.length - before).toBe(2000);
    const accepts = site.sgsn.received.slice(before);
    const holders = new Map(accepts.map(({ tmsi, imsi }) => [tmsi, imsi]));
    expect(accepts.filter(({ tmsi, imsi }) => holders.get(tmsi) !== imsi)).toEqual([]);
    const stored = await site.associations();
    expect(imsis.map((imsi) => holders.get(stored.get(imsi).newTmsi))).toEqual(imsis);
  });

  it("fire each timer once (7.2.5)", async () => {
    const imsis = imsisFrom(100, 40);
    await site.attach(imsis);
    const results = await Promise.all(imsis.map((imsi, index) => site.instances[index % 2].api.command(imsi, "alert")));
    expect(results.map(({ outcome }) => outcome)).toEqual(imsis.map(() => "timeout"));
    expect(imsis.map((imsi) => site.sgsn.of("ALERT-REQUEST", imsi).length)).toEqual(imsis.map(() => 3));
  });

  it("leave the timers to the one that has a route", async () => {
    const imsis = imsisFrom(200, 20);
    await site.attach(imsis);
    site.sgsn.links[1].announce("DUNA");
    await site.sgsn.links[1].sync();
    const calls = [];
    for (const imsi of imsis) {
      calls.push(site.api.command(imsi, "alert"));
      await expect.poll(() => site.sgsn.of("ALERT-REQUEST", imsi).length).toBeGreaterThan(0);
    }
    await Promise.all(calls);
    site.sgsn.links[1].announce("DAVA");
    await site.settled();
    expect(imsis.map((imsi) => site.sgsn.of("ALERT-REQUEST", imsi).length)).toEqual(imsis.map(() => 3));
  });

  it("answer a waiting call when the other received the answer", async () => {
    const imsi = imsiAt(2);
    await site.attach([imsi]);
    const call = site.api.command(imsi, "alert");
    await expect.poll(() => site.sgsn.of("ALERT-REQUEST", imsi).length).toBeGreaterThan(0);
    site.sgsn.send(alertAck(imsi), 1);
    expect(await call).toMatchObject({ outcome: "acknowledged", association: { imsi } });
  });

  it("both honour a reset that one received, as soon as it is acknowledged (12.3)", async () => {
    const [before, after] = [imsiAt(3), imsiAt(4)];
    await site.attach([before], 0);
    site.sgsn.send(RESET_INDICATION, 1);
    await expect.poll(() => site.sgsn.of("RESET-ACK"), { interval: 1 }).toHaveLength(1);
    await site.attach([after], 0);
    for (const { api } of site.instances) {
      expect([(await api.association(before)).state, (await api.association(after)).state]).toEqual([
        "Gs-NULL",
        "Gs-ASSOCIATED",
      ]);
    }
  });

  it("finish the procedures of one that dies, with no reset", async () => {
    const [imsi, resets] = [imsiAt(5), site.sgsn.resets];
    await site.attach([imsi], 1);
    const events = await site.api.events();
    await site.instances[1].api.command(imsi, "alert?wait=false");
    await site.kill(1);
    await events.next("alert-timeout", imsi);
    expect(site.sgsn.of("ALERT-REQUEST", imsi).at(-1).link).toBe(0);
    expect(site.sgsn.resets).toBe(resets);
  });
});
