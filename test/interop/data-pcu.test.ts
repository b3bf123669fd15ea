/** What Gs is for: a call reaches a mobile during its data transfer. Through osmo-pcu and osmo-ggsn, unmodified. */
import { expect, it } from "vitest";
import { joined } from "../support/node.js";
import { GB_PORT, networkForTest } from "./support/data-network.js";
import { GI } from "./support/osmo-ggsn.js";
import { pcuForTest, RADIO } from "./support/osmo-pcu.js";

const { imsi: IMSI } = RADIO;

it("pages a mobile during its transfer, holds its packets while it is suspended, and goes on", async () => {
  const network = await networkForTest();
  const [vlr, sgsn] = await Promise.all([network.vlr(), network.sgsn({ sgsn: { gmm: { T3314: "10m" } } })]);
  await joined(vlr, sgsn);
  const pcu = await pcuForTest("classic", GB_PORT, network.sandbox);
  const { mobile } = pcu;
  await expect.poll(() => sgsn.api.list("gb/cells")).toMatchObject([{ state: "unblocked" }]);
  mobile.call("attach", true);
  await expect
    .poll(() => vlr.api.association(IMSI))
    .toMatchObject({ state: "Gs-ASSOCIATED", tmsi: expect.any(String) });
  const { tmsi } = await vlr.api.association(IMSI);
  const { ipv4 } = await mobile.ask("activated", "activate");
  expect(await mobile.ask("reply", "ping", GI.ipv4, 1400)).toMatchObject({ size: 1400, segments: 3 });

  // The one timeslot takes 1.4 s for each datagram. The mobile hears the PACCH only during a TBF.
  const texts = () => mobile.told("datagram").map(({ text }) => text);
  await network.sendTo(ipv4, 1400, "1", "2", "3", "4", "5");
  await expect.poll(texts).toContain("1");
  await vlr.api.command(IMSI, "page?wait=false");
  await expect.poll(() => pcu.heard("called")).toEqual([tmsi]);
  pcu.suspend();
  await vlr.api.command(IMSI, "a-interface", { event: "paging-response" });
  await expect.poll(() => sgsn.api.association(IMSI)).toMatchObject({ suspended: true });

  const held = ["held-1", "held-2", "held-3"];
  await network.sendTo(ipv4, 300, ...held);
  await expect.poll(() => sgsn.metric("data_queued_bytes")).toBeGreaterThan(900);
  expect(texts()).not.toContain(held[0]);
  // osmo-pcu sends no RESUME, so the mobile comes back by an update.
  await mobile.ask("updated", "update", true);
  await expect.poll(() => texts().slice(-3)).toEqual(held);
  await mobile.ask("reply", "ping", GI.ipv4, 56);

  // TS 29.018 20 and TS 44.064 annex B.
  await vlr.api.command(IMSI, "tunnel", { protocolDiscriminator: 1, payload: "c0ffee" });
  await expect.poll(() => mobile.told("envelope")).toMatchObject([{ hex: "01c0ffee" }]);
  await network.agree(sgsn, mobile);
  await network.faultless(mobile);
  expect(await network.read("llcgprs.sapib in {2, 8}", "llcgprs.tompd")).toEqual(["0x01"]);
});
