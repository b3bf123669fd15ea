import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { getEventListeners } from "node:events";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { connect, GslinkError } from "../../../src/admin/client/index.js";
import { CELL, freshImsi, SGSN, startPair, VLR } from "../../support/node.js";
import { clientOf, json, scripted } from "./rig.js";

const TOKEN = "open-sesame";
const ATTACH = { type: "imsi-attach", cell: CELL };

describe("against a VLR and an SGSN", () => {
  let pair;
  let vlr;
  let sgsn;
  beforeAll(async () => {
    const both = { admin: { token: TOKEN, allowRaw: true } };
    pair = await startPair({ both, sgsn: { sgsn: { gb: { listen: "127.0.0.1:0" } } } });
    [vlr, sgsn] = [pair.vlr, pair.sgsn].map(({ api }) => connect(api.url, { token: TOKEN }));
  });
  afterAll(() => pair?.stop());

  async function subscribers() {
    const [imsi, other] = [freshImsi(), freshImsi()];
    for (const one of [imsi, other]) {
      expect(await sgsn.command(one, "location-update", ATTACH)).toMatchObject({ outcome: "accepted" });
      await sgsn.command(one, "tmsi-reallocation-complete");
    }
    expect(await vlr.association(imsi)).toMatchObject({ state: "Gs-ASSOCIATED" });
    const listed = [];
    for await (const ms of vlr.associations({ state: "Gs-ASSOCIATED", limit: 1 })) listed.push(ms.imsi);
    expect(listed.sort()).toEqual([imsi, other]);

    const pagings = sgsn.events({ type: ["paging"] });
    expect(await vlr.command(imsi, "page", {}, { wait: false })).not.toHaveProperty("outcome");
    expect((await pagings.next()).value).toMatchObject({ type: "paging", imsi });
    pagings.close();
    await vlr.command(imsi, "a-interface", { event: "paging-response" });

    expect(await sgsn.update(imsi, { imei: "490154203237518" })).toMatchObject({ imei: "490154203237518" });
    const { information } = await vlr.command(imsi, "ms-information", { requested: ["imei"] });
    expect(information.imei).toMatch(/^49015420323751/);
    await vlr.forget(other);
    await expect(vlr.association(other)).rejects.toMatchObject({ status: 404, reason: "unknown" });
  }

  async function traces() {
    const { id } = await sgsn.startTrace({ peer: VLR.number });
    expect(await sgsn.raw(VLR.number, Uint8Array.of(0xff, 0x01))).toEqual({ outcome: "sent" });
    expect((await sgsn.trace(id)).messages[0]).toMatchObject({ seq: 1, direction: "out", hex: "ff01" });
    expect((await sgsn.trace(id, { after: 1 })).messages.map(({ seq }) => seq)).not.toContain(1);
    expect((await sgsn.pcap(id)).includes(Buffer.of(0xff, 0x01))).toBe(true);
    expect(await sgsn.traces()).toMatchObject([{ id }]);
    await sgsn.deleteTrace(id);
    expect(await sgsn.traces()).toEqual([]);
  }

  async function gbWithoutABss() {
    expect([await sgsn.nses(), await sgsn.cells(), await sgsn.gnPaths()]).toEqual([[], [], []]);
    for (const action of ["block", "unblock", "reset"]) {
      await expect(sgsn.nsvc(7, 9, action)).rejects.toThrow("NSE 7 has no NS-VC 9");
    }
    const invocation = { cell: CELL, traceType: 1, traceReference: 2 };
    await expect(sgsn.invokeTrace(invocation)).rejects.toThrow(`cell ${CELL} cannot be reached`);
    await expect(sgsn.raCapability(freshImsi())).rejects.toThrow("is not attached on Gb");
  }

  async function operating() {
    expect(await vlr.health()).toEqual({ status: "alive" });
    expect(await vlr.status()).toMatchObject({ role: "vlr", ready: true });
    expect(await vlr.metrics()).toContain("# TYPE gslink_");
    expect(await vlr.peers()).toMatchObject([{ number: SGSN.number }]);
    expect(await vlr.routes()).toMatchObject([{ state: "available" }]);
    expect(await sgsn.drain(VLR.number)).toMatchObject({ drained: true });
    expect(await sgsn.undrain(VLR.number)).toMatchObject({ drained: false });
    await expect(sgsn.offloadPeer(VLR.number, { rate: 10 })).rejects.toThrow("no other VLR could take");
    await expect(sgsn.peerOffload(VLR.number)).rejects.toThrow("is not being offloaded");
    await expect(sgsn.stopPeerOffload(VLR.number)).rejects.toMatchObject({ status: 404 });
    await expect(sgsn.offloadNode()).rejects.toThrow("sgsn.nri.nullValue");
    await sgsn.stopNodeOffload();
    expect(await sgsn.resetPeer(VLR.number)).toMatchObject({ outcome: "acknowledged" });
    expect(await sgsn.hlrReset()).toEqual({ outcome: "done" });
    expect(await vlr.reset()).toMatchObject({ outcome: "acknowledged" });
    expect(await vlr.reset({ wait: false })).toMatchObject({ outcome: "pending" });
    await vlr.block("gs");
    expect(await vlr.links()).toMatchObject([{ blocked: true }]);
    await expect.poll(() => vlr.ready()).toBe(false);
    expect(await vlr.alarms()).toContainEqual(expect.objectContaining({ name: "link-down" }));
    expect(await vlr.orders()).toMatchObject([{ kind: "link", subject: "gs" }]);
    await vlr.liftOrder("link", "gs");
    expect(await vlr.unblock("gs")).toMatchObject({ blocked: false });
    await expect.poll(() => vlr.ready()).toBe(true);
  }

  it("has a method for every operation in their OpenAPI documents", async () => {
    const called = [];
    const note = ({ request }) => called.push(`${request.method} ${request.path.split("?")[0]}`);
    subscribe("http.client.request.start", note);
    onTestFinished(() => void unsubscribe("http.client.request.start", note));
    for (const calls of [subscribers, traces, gbWithoutABss, operating]) await calls();

    for (const { api } of [pair.vlr, pair.sgsn]) {
      for (const [path, operations] of Object.entries((await api.get("/openapi.json")).paths)) {
        for (const [method, { tags }] of Object.entries(operations)) {
          // One method serves all the commands.
          if (tags.includes("Commands")) continue;
          expect(called).toContainEqual(
            expect.stringMatching(`^${method.toUpperCase()} ${path.replace(/{\w+}/g, "[^/]+")}$`),
          );
        }
      }
    }
  });

  it("rejects with the status and the fields of the problem", async () => {
    const error = await sgsn.command(freshImsi(), "location-update", { ...ATTACH, cell: "1" }).catch((error) => error);
    expect(error).toBeInstanceOf(GslinkError);
    expect(error).toMatchObject({ status: 400, title: "Bad Request", reason: "invalid", errors: [{ field: "cell" }] });
    expect(error.message).toMatch(/^cell: must be/);
    await expect(clientOf(vlr.url).status()).rejects.toMatchObject({ status: 401, reason: "unauthorized" });
    await expect(sgsn.command(freshImsi(), "page")).rejects.toMatchObject({ status: 404, reason: "other-role" });
  });

  it.each(["..", "../status", "001010000000001?x=1", "001010000000001#", "1 é"])(
    "takes %j for an IMSI, not for a path",
    async (imsi) => {
      await expect(vlr.association(imsi)).rejects.toMatchObject({ status: 400, errors: [{ field: "imsi" }] });
    },
  );
});

it("keeps the URL's path as a prefix, and reuses its connection", async () => {
  const { url, requests } = await scripted([json({}), json({})]);
  const client = clientOf(`${url}/nodes/a/`);
  await client.status();
  await client.health();
  expect(requests.map((request) => request.url)).toEqual(["/nodes/a/v1/status", "/nodes/a/healthz"]);
  expect(requests[1].socket).toBe(requests[0].socket);
});

it.each([
  ["a web page", (out) => out.end("<html>"), 200, /does not answer as a gslink node/],
  ["another API", json({ items: 1 }), 200, /does not answer as a gslink node/],
  ["a proxy's error", (out) => out.writeHead(502).end("Bad Gateway"), 502, /answered HTTP 502/],
  ["a redirect", (out) => out.writeHead(307, { location: "/elsewhere" }).end(), 307, /answered HTTP 307/],
  ["a hang-up", (out) => out.destroy(), undefined, /no answer from/],
  ["half an answer", (out) => out.write("{", () => out.destroy()), undefined, /cannot read the answer/],
  ["17 MiB", (out) => out.end(Buffer.alloc(17 << 20)), undefined, /over the limit of 16 MiB/],
])("names the cause when it gets %s", async (_what, handler, status, message) => {
  const { url } = await scripted([handler]);
  await expect(clientOf(url).peers()).rejects.toMatchObject({
    name: "GslinkError",
    status,
    message: expect.stringMatching(message),
  });
});

it("gives a call up after its timeout, at its signal, or when the client closes", async () => {
  const { url, requests } = await scripted([]);
  const [client, stop] = [clientOf(url), new AbortController()];
  const [aborted, closed] = [client.status({ signal: stop.signal }), client.status()];
  await expect.poll(() => requests.length).toBe(2);
  stop.abort(new Error("enough"));
  await expect(aborted).rejects.toBe(stop.signal.reason);
  await expect(client.status({ signal: stop.signal })).rejects.toBe(stop.signal.reason);
  client.close();
  await expect(closed).rejects.toThrow("is closed");
  await expect(client.status()).rejects.toThrow("is closed");
  await expect.poll(() => requests.map(({ socket }) => socket.destroyed)).toEqual([true, true]);
  await expect(clientOf(url, { timeout: 50 }).status()).rejects.toThrow("silent for 0.05 s");
});

it("leaves no listener on a signal that outlives its calls", async () => {
  const { url } = await scripted([json({}), json({}, 404)]);
  const [client, { signal }] = [clientOf(url), new AbortController()];
  await client.status({ signal });
  await expect(client.status({ signal })).rejects.toThrow("404");
  await expect.poll(() => getEventListeners(signal, "abort")).toEqual([]);
});

it.each([
  [undefined, {}, /URL must be like/],
  ["ftp://127.0.0.1", {}, /URL must be like/],
  ["127.0.0.1:99999", {}, /URL must be like/],
  ["127.0.0.1:1", { token: "a\nb" }, /a token is ASCII/],
  ["127.0.0.1:1", { timeout: 0 }, /timeout must be/],
])("refuses the URL %j with %j", (url, options, message) => {
  expect(() => connect(url, options)).toThrow(message);
});
