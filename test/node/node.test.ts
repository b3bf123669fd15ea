/** What a node that fails to start leaves behind. */
import { Redis } from "ioredis";
import { expect, it, onTestFinished } from "vitest";
import { merge, startInProcess, tcpLink, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";

it("a host without kernel SCTP is told the alternatives, and the link started before is closed", async () => {
  const port = await freePort();
  const settings = await vlrSettings(port);
  const links = [tcpLink("listen", port), { name: "stp", transport: "sctp", listen: "127.0.0.1:0" }];
  const { platform } = process;
  const runOn = (value) => void Object.defineProperty(process, "platform", { value });
  onTestFinished(() => runOn(platform));

  runOn("darwin");
  await expect(startInProcess(merge(settings, { sigtran: { links } }))).rejects.toThrow(
    /^link stp: this host has no kernel SCTP .*modprobe sctp.*transport: sctp-udp.*transport: tcp/,
  );
  runOn(platform);

  const node = await startInProcess(settings);
  onTestFinished(() => node.stop());
  expect(await node.api.list("links")).toMatchObject([{ address: `127.0.0.1:${port}` }]);
});

it("when REST cannot listen, the link and the connection to Redis are closed", async () => {
  const redis = await startRedis();
  const client = new Redis(redis.url, { protocol: 2 });
  onTestFinished(() => client.quit().then(() => redis.stop()));
  const port = await freePort();
  const settings = await vlrSettings(port, { store: { url: redis.url } });

  const taken = { admin: { listen: new URL(redis.url).host } };
  await expect(startInProcess(merge(settings, taken))).rejects.toThrow(/^admin.listen .*address already in use/);
  await expect.poll(() => client.client("LIST")).not.toContain("name=gslink");

  const node = await startInProcess(settings);
  onTestFinished(() => node.stop());
  expect(await client.client("LIST")).toContain("name=gslink");
});
