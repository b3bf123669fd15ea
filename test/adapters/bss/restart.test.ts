import { expect, onTestFinished, test } from "vitest";
import { Bss } from "../../../src/tools/simulate/bss/bss.js";
import { NsEnd } from "../../../src/tools/simulate/bss/ns-end.js";
import { BssPlayer } from "../../../src/tools/simulate/bss/player.js";
import { CELL, joined, startInProcess, startPair } from "../../support/node.js";
import { freePort } from "../../support/ports.js";
import { startRedis } from "../../support/redis.js";

const IMSI = "001019000000000";

test("after each restart a mobile is paged through a BSS that has sent nothing since", async () => {
  const [port, redis] = [await freePort(), await startRedis()];
  let { vlr, sgsn } = await startPair({
    sgsn: { store: { url: redis.url }, sgsn: { gb: { listen: `127.0.0.1:${port}` } } },
  });
  const bss = new Bss(new NsEnd({ host: "127.0.0.1", port }, 7), [CELL]);
  onTestFinished(async () => {
    await Promise.all([bss.ns.stop(), vlr.stop(), sgsn.stop()]);
    await redis.stop();
  });
  const population = { subscribers: 1, firstImsi: IMSI, mix: { move: 1 }, seed: 1, timeoutMs: 10_000, combined: true };
  const player = new BssPlayer(bss, population);
  await bss.start(AbortSignal.timeout(10_000));
  expect(await player.next().done).toMatchObject({ ok: true });

  for (const pagings of [1, 2]) {
    await sgsn.stop();
    sgsn = await startInProcess(sgsn.settings);
    await expect.poll(() => sgsn.api.list("gb/cells")).toMatchObject([{ cell: CELL, state: "unblocked" }]);
    await joined(vlr, sgsn);
    await vlr.api.command(IMSI, "page?wait=false");
    await expect.poll(() => bss.received["PAGING-CS"]).toBe(pagings);
  }
});
