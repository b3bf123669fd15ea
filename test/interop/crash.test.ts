import { expect, it, onTestFinished } from "vitest";
import { cellIn, imsiAt, imsisFrom, update } from "../faults/sgsn.js";
import { keyOf, Site } from "../faults/site.js";
import { startInProcess } from "../support/node.js";

it("kill -9 under load loses no accepted update and no repeat count, and resets nobody", {
  timeout: 60_000,
}, async () => {
  const site = await Site.start({ settings: { timers: { T7: "2s", "T6-2": "60s" }, retries: { N7: 2 } } });
  onTestFinished(() => site.stop());
  const { sgsn } = site;
  const [alerted, resets] = [imsiAt(0), sgsn.resets];
  await site.attach([alerted]);
  await site.api.command(alerted, "alert?wait=false");
  await expect.poll(() => sgsn.of("ALERT-REQUEST").length).toBe(2);

  const storm = imsisFrom(1, 5000);
  const killed = new Promise((resolve) => {
    sgsn.onMessage = (message) => sgsn.received.push(message) === 500 && resolve(site.kill());
  });
  for (const imsi of storm) sgsn.send(update(imsi, 7));
  await killed;
  // The last repeat falls due while the node is dead, and must wait for the link.
  const { timers } = await site.inRedis((redis) => redis.hgetall(keyOf(alerted)));
  await expect.poll(() => Date.now()).toBeGreaterThan(JSON.parse(timers).T7.due);
  await site.revive(0, startInProcess);
  await site.settled();

  const stored = await site.associations();
  const accepts = sgsn.of("LOCATION-UPDATE-ACCEPT").slice(1);
  expect(accepts.length).toBeGreaterThan(400);
  expect(accepts.map(({ imsi }) => stored.get(imsi))).toMatchObject(
    accepts.map(({ tmsi }) => ({ state: "Gs-ASSOCIATED", cell: cellIn(7), newTmsi: tmsi })),
  );

  const history = await site.api.events("0-0");
  expect(await history.next("alarm", alerted)).toMatchObject({ detail: expect.stringContaining("after 3 ALERT") });
  expect(sgsn.of("ALERT-REQUEST")).toHaveLength(3);
  expect(sgsn.resets).toBe(resets);
});
