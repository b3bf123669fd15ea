/** An embedded node leaves nothing open on the transports and stores that test/node/stop.test.ts cannot have. */
import { expect, onTestFinished, test } from "vitest";
import { joinedPair } from "../node/rig.js";
import { attach } from "../support/node.js";
import { Guest } from "./support/guest.js";
import { labForTest } from "./support/redis-nodes.js";
import { PRIMARY_NAME, type RedisLab } from "./support/redis-topologies.js";

test("on kernel SCTP, for M3UA and for SGs", async () => {
  const guest = await Guest.boot();
  onTestFinished(() => guest.stop());
  const output = await guest.exec(["node", "--import", "tsx", "test/interop/support/embedded-sctp.ts"]);
  const moments = ["listening", "listening on that port again", "connecting", "backing off", "connected"];
  const reports = output.match(/^\{.*/gm).map((line) => JSON.parse(line));
  expect(reports).toEqual(moments.map((moment) => ({ moment, open: [], polls: 0, descriptors: 0 })));
});

const addresses = (servers) => servers.map(({ address }) => address);
const topologies = {
  Sentinel: async (lab: RedisLab) => ({
    sentinel: { name: PRIMARY_NAME, nodes: addresses((await lab.sentinelGroup()).sentinels) },
  }),
  Cluster: async (lab: RedisLab) => ({ cluster: { nodes: addresses(await lab.cluster()) } }),
};

test.each(Object.keys(topologies))("on a Redis %s that works, is frozen, and has gone", async (name) => {
  const lab = labForTest();
  const store = await topologies[name](lab);
  const inUse = async (prefix) => {
    const { vlr, sgsn } = await joinedPair({ vlr: { store: { ...store, prefix } } });
    await attach(vlr.api, sgsn.api);
    return vlr;
  };
  const [working, frozen, bereft] = [await inUse("a"), await inUse("b"), await inUse("c")];

  await working.stopsClean();
  for (const server of lab.servers) process.kill(server.process.pid, "SIGSTOP");
  await frozen.stopsClean();
  await Promise.all(lab.servers.map((server) => server.process.kill()));
  await expect.poll(() => bereft.api.get("/v1/status")).toMatchObject({ storeAvailable: false });
  await bereft.stopsClean();
});
