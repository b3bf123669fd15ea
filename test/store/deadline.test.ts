/** A call that got 503 was applied before that, or never is. */
import { once } from "node:events";
import { expect, test } from "vitest";
import { imsiAt } from "../faults/sgsn.js";
import { freePort } from "../support/ports.js";
import { RedisProxy } from "../support/redis-proxy.js";
import { siteWith } from "../support/site.js";

const IMSI = imsiAt(77);
const CALLS = {
  "a DELETE": { method: "DELETE", path: `/v1/associations/${IMSI}`, marker: IMSI },
  "a reset": { method: "POST", path: "/v1/reset", marker: "requested by O&M" },
};

async function behindProxy() {
  const proxy = await RedisProxy.start();
  const site = await siteWith(IMSI, { via: proxy.via, settings: { store: { timeout: "700ms" } } });
  return { site, proxy };
}

test.each(Object.keys(CALLS))(
  "%s that reaches Redis after its 503 does nothing, and is not sent again",
  async (name) => {
    const { method, path, marker } = CALLS[name];
    const { site, proxy } = await behindProxy();
    proxy.hold = { marker, what: "requests" };
    const call = site.api.request(method, path);
    await expect.poll(() => proxy.held.length).toBeGreaterThan(0);
    // The node loses its connection at once, and gets no other: only the deadline can stop what it has sent.
    await proxy.via({ port: await freePort() });
    proxy.cut();
    expect((await call).status).toBe(503);

    const [{ redis, bytes }] = proxy.held;
    redis.write(bytes);
    expect(String(await once(redis, "data"))).toContain("LATE");
    await proxy.via(site.redis);
    await site.settled();
    await site.attach([imsiAt(78)]);
    expect(await site.api.association(IMSI)).toMatchObject({ state: "Gs-ASSOCIATED" });
    expect(site.sgsn.resets).toBe(0);
  },
);

test("a commit that was lost on its way is voided, and made anew while there is time", async () => {
  const { site, proxy } = await behindProxy();
  proxy.hold = { marker: IMSI, what: "requests" };
  const call = site.api.request("DELETE", `/v1/associations/${IMSI}`);
  await expect.poll(() => proxy.held.length, { interval: 1 }).toBeGreaterThan(0);
  proxy.cut();
  // On a busy machine the time may run out first. The answer must be true either way.
  const { status } = await call;
  await site.settled();
  const [{ redis, bytes }] = proxy.held;
  redis.write(bytes);
  expect(String(await once(redis, "data"))).toContain("LATE");
  expect([status, (await site.associations()).size]).toEqual(status === 204 ? [204, 0] : [503, 1]);
});
