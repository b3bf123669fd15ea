import { expect, it } from "vitest";
import { MAX_PENDING } from "../../src/engine/inbound.js";
import { imsiAt, startEngine, updateRequest } from "../support/engine.js";

const [STAYS_AWAY, RETURNS] = [imsiAt(1), imsiAt(2)];

it("a reject for congestion ends the association (6.3.2), but not the one that the next try makes", async () => {
  const rig = await (await startEngine()).connect();
  await rig.attach([STAYS_AWAY, RETURNS]);
  for (let n = 0; n < MAX_PENDING; n++) rig.deliver(updateRequest(imsiAt(100 + n)));
  for (const imsi of [STAYS_AWAY, RETURNS]) rig.deliver(updateRequest(imsi));
  expect(rig.sentOf("LOCATION-UPDATE-REJECT")).toMatchObject([
    { imsi: STAYS_AWAY, rejectCause: 22 },
    { imsi: RETURNS, rejectCause: 22 },
  ]);
  // The backlog drains without a turn of the timers, so the next try comes before the rejects are taken in.
  while (rig.sent.at(-1).imsi !== imsiAt(99 + MAX_PENDING)) await Promise.resolve();
  await rig.attach([RETURNS]);
  await expect
    .poll(() => rig.engine.get(STAYS_AWAY))
    .toMatchObject({ state: "Gs-NULL", mark: "location-update-rejected" });
  expect(await rig.engine.get(RETURNS)).toMatchObject({ state: "Gs-ASSOCIATED" });
  expect(rig.sentOf("LOCATION-UPDATE-REJECT")).toHaveLength(2);
});
