/** The scripted radio, osmo-pcu, our SGSN, osmo-stp, our VLR, osmo-msc, osmo-hlr and the scripted BSC. */
import { expect, it, onTestFailed, onTestFinished } from "vitest";
import { CoreNetwork } from "./support/core-network.js";
import { Guest } from "./support/guest.js";
import { ATTACH_REQUEST, pcuForTest, RADIO, RESUMING_UPDATE } from "./support/osmo-pcu.js";

const { imsi, cell } = RADIO;
const WAIT = { timeout: 25_000 };
/** Below osmo-msc's 10 s for a paging, so that no second attempt of its own can hide a lost one. */
const PROMPTLY = { timeout: 9000 };

it("an idle mobile hears its paging and has the text of its SMS, twice running, and again in STANDBY", async () => {
  const guest = await Guest.boot();
  onTestFinished(() => guest.stop());
  const core = await CoreNetwork.start(guest, {
    imsis: [imsi],
    sgsn: { gb: { wakeBeforePaging: true }, gmm: { T3314: "10s" } },
  });
  onTestFailed(() => {
    for (const log of Object.values(core.logs())) console.error(log.slice(-3000));
  });
  const pcu = await pcuForTest("classic", core.gbPort);
  const atSgsn = () => core.api.sgsn.association(imsi);

  // The mobile knows only what it has heard on the radio.
  pcu.send(ATTACH_REQUEST);
  await expect.poll(() => core.api.vlr.association(imsi), WAIT).toMatchObject({ tmsi: expect.any(String) });
  const tmsi = /^080203.*2305f4(\w{8})/m.exec(pcu.heard("received").join("\n"))?.[1];
  expect(tmsi).toBeDefined();
  const onA = Object.assign(core.bsc.mobile(imsi), { tmsi, cell, listensOnA: false });

  const texts = { first: true, second: true, "third in standby": false };
  for (const [text, ready] of Object.entries(texts)) {
    await expect.poll(atSgsn, WAIT).toMatchObject({ ready });
    await expect.poll(pcu.isIdle, WAIT).toBe(true);
    const before = pcu.heard("called").length;
    await core.msc.sms(imsi, text);
    await expect.poll(() => pcu.heard("called")[before], PROMPTLY).toBe(tmsi);
    expect(onA.inbox).not.toContain(text);

    pcu.suspend();
    onA.page(pcu.heard("called")[before]);
    await expect
      .poll(() => onA.log.slice(-3), WAIT)
      .toEqual([`sms ${text}`, expect.stringMatching(/^cleared/), "released"]);

    await expect.poll(atSgsn, WAIT).toMatchObject({ suspended: true });
    pcu.send(RESUMING_UPDATE);
    await expect.poll(atSgsn, WAIT).not.toHaveProperty("suspended");
  }
  expect(onA.inbox).toEqual(Object.keys(texts));
  expect(onA.log).not.toContain("paged on A");
});
