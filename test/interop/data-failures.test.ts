/** A part of the packet core dies in mid-transfer. Afterwards gslink, osmo-ggsn and the mobiles agree. */
import { expect, it } from "vitest";
import type { Settings } from "../support/node.js";
import { activate, networkForTest, online } from "./support/data-network.js";
import type { Mobile } from "./support/mobiles.js";
import { GI } from "./support/osmo-ggsn.js";

const [SENDING, SILENT] = ["001010000000001", "001010000000002"];
/** TS 24.008 10.5.6.6. */
const [REGULAR_DEACTIVATION, NETWORK_FAILURE, REACTIVATION_REQUESTED] = [36, 38, 39];

const flows = (mobile: Mobile) => mobile.more("reply", 5);

/** One mobile keeps pinging with 1,400 octets. The other has a context too, and says nothing unless it is paged. */
async function transferring(sgsn: Settings = {}) {
  const network = await networkForTest();
  const node = await network.sgsn({ sgsn });
  const mobiles = await network.cells();
  const [sending, silent] = [mobiles.of(SENDING), mobiles.of(SILENT)];
  await Promise.all([online(sending), online(silent)]);
  sending.call("keep_pinging", GI.ipv4, 1400);
  await flows(sending);
  return {
    ...network,
    node,
    mobiles,
    sending,
    silent,
    inStandby: () => expect.poll(() => node.api.association(SILENT)).toMatchObject({ ready: false }),
    /** Both mobiles are told of that failure, and then nobody has a context. */
    async endedBy(failure: () => Promise<unknown>, cause: number) {
      const [first, second] = await Promise.all([sending.more("deactivated"), silent.more("deactivated"), failure()]);
      expect([first.cause, second.cause]).toEqual([cause, cause]);
      const contexts = async () => (await node.api.list("associations")).flatMap(({ pdp = [] }) => pdp);
      await expect.poll(contexts).toEqual([]);
    },
    async activatedAgain() {
      await network.agree(node);
      await Promise.all([activate(sending), activate(silent)]);
      await flows(sending);
      await network.agree(node, sending, silent);
    },
  };
}

it("goes on after gslink is killed, twice, with the same context and N201-U and no repeated N(U)", async () => {
  const { node, mobiles, sending, silent, sendTo, agree, faultless, ggsn } = await transferring();
  // At 20 frames a second, the stored N(U) never lags by more than a restart leaps.
  expect(await sending.ask("negotiated", "negotiate", 800)).toMatchObject({ n201: 800 });
  const before = await ggsn.contexts();
  for (const round of ["first", "second"]) {
    await flows(sending);
    await node.kill();
    await node.start();
    expect(await flows(sending)).toMatchObject({ size: 1400, segments: 2 });
    await sendTo(silent.told("activated")[0].ipv4, 1400, round);
    await expect.poll(() => silent.told("datagram").at(-1)).toMatchObject({ text: round });
    await agree(node, sending, silent);
  }
  expect(await ggsn.contexts()).toEqual(before);
  expect(mobiles.told("activated")).toHaveLength(2);
  await faultless(mobiles);
});

it("ends the contexts of a GGSN that restarts, also while gslink is down, or shuts its APN", async () => {
  const { node, ggsn, mobiles, silent, ...rig } = await transferring({ gmm: { T3314: "2s" } });
  // The next periodic echo is a minute away: the sending mobile's Error Indication brings the news.
  await rig.inStandby();
  await rig.endedBy(ggsn.restart, REACTIVATION_REQUESTED);
  expect(silent.told("paged")).not.toEqual([]);
  await rig.activatedAgain();

  await rig.inStandby();
  await rig.endedBy(() => node.kill().then(ggsn.restart).then(node.start), REACTIVATION_REQUESTED);
  await rig.activatedAgain();

  await rig.inStandby();
  await rig.endedBy(ggsn.shutDownApn, REGULAR_DEACTIVATION);
  await rig.agree(node);
  await rig.faultless(mobiles);
});

it("ends the contexts of a GGSN that stays dead, and the GGSN's when Redis is wiped", async () => {
  const gn = { T3: "1s", N3: 4, echoInterval: "1s" };
  const { node, ggsn, mobiles, sending, silent, ...rig } = await transferring({ gmm: { T3314: "2s" }, gn });
  const alarms = async () => (await node.api.list("alarms")).map(({ name }) => name);
  await rig.inStandby();
  await rig.endedBy(ggsn.kill, REACTIVATION_REQUESTED);
  await expect.poll(alarms).toContain("ggsn-unreachable");
  expect(await sending.ask("rejected", "activate")).toMatchObject({ cause: NETWORK_FAILURE });
  await ggsn.start();
  await expect.poll(alarms).not.toContain("ggsn-unreachable");
  await rig.activatedAgain();

  // No record says where the silent mobile is, so it learns of the loss when it next sends.
  await rig.inStandby();
  await Promise.all([sending.more("detached"), rig.wipeRedis()]);
  await online(sending);
  await flows(sending);
  await rig.agree(node, sending);
  await silent.ask("detached", "ping", GI.ipv4, 56);
  await online(silent);
  await rig.agree(node, sending, silent);
  await rig.faultless(mobiles);
});

it("moves a tunnel with its mobile to another instance, and to a standby that takes the addresses over", async () => {
  const { sgsn, cells, ggsn, agree, faultless, sendTo } = await networkForTest();
  const hosts = ["127.0.0.1", "127.0.0.3"];
  const [first, second] = await Promise.all(hosts.map((host) => sgsn({}, host)));
  const [standby, mobiles] = await Promise.all([sgsn({}, hosts[1]), cells(hosts)]);
  const mobile = mobiles.of(SENDING);
  const { ipv4 } = await online(mobile);
  mobile.call("keep_pinging", GI.ipv4, 400);
  await flows(mobile);
  for (const cell of [2, 1, 2]) {
    mobile.call("move", cell);
    await expect
      .poll(() => ggsn.vty("show pdp-context ggsn ggsn0"))
      .toMatch(new RegExp(`Data: \\S+ <-> ${hosts[cell - 1]}:`));
    await flows(mobile);
    await agree(first, mobile);
  }

  expect(await standby.api.list("links")).toContainEqual(expect.objectContaining({ name: "gn", state: "standby" }));
  await second.kill();
  await expect.poll(() => standby.metric('data_packets_total{direction="downlink"}')).toBeGreaterThan(0);
  await flows(mobile);
  await sendTo(ipv4, 1400, "afterwards");
  await expect.poll(() => mobile.told("datagram")).toMatchObject([{ text: "afterwards" }]);
  await agree(standby, mobile);
  expect(mobile.told("activated")).toHaveLength(1);
  await faultless(mobiles);
});
