import { execFile } from "node:child_process";
import { getEventListeners, once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { describe, expect, it, onTestFinished } from "vitest";
import { startNode } from "../../../src/node/index.js";
import { settingsOf, started } from "../../node/rig.js";
import { freshImsi, SGSN, VLR } from "../../support/node.js";
import { clientOf, json, scripted } from "./rig.js";

const DONE = { done: true, value: undefined };

/** An SGSN whose VLR never comes, and a way to make it emit `forgotten`. */
async function startSgsn(more = {}) {
  const sigtran = { pointCode: SGSN.pointCode, links: [{ name: "gs", transport: "tcp", listen: "127.0.0.1:0" }] };
  const node = await startNode({
    role: "sgsn",
    number: SGSN.number,
    admin: { listen: "127.0.0.1:0" },
    sigtran,
    peers: [VLR],
    ...more,
  });
  onTestFinished(node.stop);
  const direct = clientOf(node.url);
  async function forgetOne(client = direct) {
    const imsi = freshImsi();
    await client.update(imsi, {});
    await client.forget(imsi);
    return imsi;
  }
  return { ...node, forgetOne };
}

/** Passes bytes to `proxy.to`, and holds the request for a stream back by `proxy.lag`. */
async function startProxy(to, lag = 0) {
  const sockets = new Set();
  const proxy = { to, url: "", sockets, cut: () => sockets.forEach((socket) => void socket.destroy()) };
  const server = createServer((client) => {
    const node = connect(Number(new URL(proxy.to).port), "127.0.0.1");
    sockets.add(client.on("close", () => sockets.delete(client)));
    for (const socket of [client, node])
      socket.on("error", () => {}).on("close", () => [client.destroy(), node.destroy()]);
    client.on("data", (bytes) => setTimeout(() => node.write(bytes), bytes.includes("/v1/events") ? lag : 0));
    node.pipe(client);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.cut(server.close()));
  return Object.assign(proxy, { url: `http://127.0.0.1:${server.address().port}` });
}

async function take(events, count) {
  const taken = [];
  while (taken.length < count) taken.push((await events.next()).value);
  return taken;
}

const imsisOf = (events) => events.map(({ imsi }) => imsi);
const stream =
  (text, end = "end") =>
  (out) =>
    out.writeHead(200, { "content-type": "text/event-stream" })[end](text);

describe("a stream that is made before a call", () => {
  it.each(["the same client", "another client"])(
    "sees what a call of %s causes, however slowly it opens",
    async (who) => {
      const node = await startSgsn();
      const client = clientOf((await startProxy(node.url, 300)).url);
      const events = client.events({ type: ["forgotten"] });
      const first = await node.forgetOne(who === "the same client" ? client : undefined);
      await events.opened;
      await node.forgetOne();
      expect((await events.next()).value.imsi).toBe(first);
    },
  );

  it("holds up other clients for a second at most, and lets a waiting call be aborted", async () => {
    const [silent, other] = [await scripted([]), await scripted([json({ status: "alive" })])];
    const client = clientOf(silent.url);
    client.events();
    await expect(client.health({ signal: AbortSignal.timeout(20) })).rejects.toMatchObject({ name: "TimeoutError" });
    expect(await clientOf(other.url).health()).toEqual({ status: "alive" });
    expect(silent.requests).toHaveLength(1);
  });
});

describe("resuming", () => {
  it("loses and repeats nothing, with a filter, when cut before the first event and between later ones", async () => {
    const node = await startSgsn();
    await node.forgetOne();
    const [proxy, told] = [await startProxy(node.url), []];
    const [onDisconnect, onReconnect] = [() => told.push("down"), () => told.push("up")];
    const events = clientOf(proxy.url).events({ type: ["forgotten"], onDisconnect, onReconnect });
    await events.opened;
    for (let round = 0; round < 2; round++) {
      proxy.cut();
      const imsis = [await node.forgetOne(), await node.forgetOne()];
      await clientOf(node.url).hlrReset();
      expect(imsisOf(await take(events, 2))).toEqual(imsis);
    }
    expect(told).toEqual(["down", "up", "down", "up"]);
  });

  it("goes on after a restart, and tells of the gap that a new store leaves", async () => {
    const node = await startSgsn();
    const proxy = await startProxy(node.url);
    const events = clientOf(proxy.url).events({ type: ["forgotten"] });
    const before = await node.forgetOne();
    const [{ id, imsi }] = await take(events, 1);
    expect(imsi).toBe(before);
    const next = take(events, 2);
    await node.stop();
    const again = await startSgsn();
    proxy.to = again.url;
    const after = await again.forgetOne();
    expect(await next).toMatchObject([{ type: "events-missed", after: id }, { imsi: after }]);
  });

  it("drops half a frame, outlasts a 503, and throws at a 401", async () => {
    const { url, requests } = await scripted([
      stream('id: 1-1\ndata: {"text":"a\u2028id: 9-9"}\n\n: keep-alive\nid: 1-5\n\nid: 1-6\ndata: {"te'),
      json({}, 503),
      json({ detail: "the token is wrong" }, 401),
    ]);
    const events = clientOf(url).events();
    expect(await take(events, 1)).toEqual([{ id: "1-1", text: "a\u2028id: 9-9" }]);
    await expect(events.next()).rejects.toMatchObject({ status: 401 });
    expect(requests.map((request) => request.url)).toEqual(["/v1/events", ...Array(2).fill("/v1/events?after=1-5")]);
    expect(await events.next()).toEqual(DONE);
  });

  it.each([
    ["a 400", json({ detail: "after: must be an id" }, 400), "after: must be an id"],
    ["a hang-up", (out) => out.destroy(), "no answer from"],
    ["JSON", json({}), "does not answer as a gslink node"],
    ["no position", stream(""), "hung up as the event stream began"],
    ["an endless frame", stream("x".repeat(2 << 20), "write"), "over the limit of 1 MiB"],
  ])("does not begin after %s, and holds no later call back", async (_what, handler, message) => {
    const { url } = await scripted([handler, json({ status: "alive" })]);
    const client = clientOf(url);
    const events = client.events();
    expect(await client.health()).toEqual({ status: "alive" });
    await expect(events.opened).rejects.toThrow(message);
    await expect(events.next()).rejects.toThrow(message);
  });
});

describe("ending", () => {
  const ENDS = {
    return: ({ events }) => events.return(),
    close: ({ events }) => events.close(),
    "the signal": ({ stop }) => stop.abort(),
    "the client's close": ({ client }) => client.close(),
  };
  const STATES = { connecting: () => {}, waiting: stream("id: 1-1\n\n", "write"), resuming: stream("id: 1-1\n\n") };
  const cases = Object.keys(ENDS).flatMap((end) => Object.keys(STATES).map((state) => [end, state]));

  it.each(cases)("%s ends a pending next and hangs up, while %s", async (end, state) => {
    const { url, requests } = await scripted([STATES[state]]);
    const [client, stop] = [clientOf(url), new AbortController()];
    let down = false;
    const events = client.events({ signal: stop.signal, onDisconnect: () => (down = true) });
    const pending = events.next();
    await expect.poll(() => requests.length === 1 && down === (state === "resuming")).toBe(true);
    if (state === "waiting") await events.opened;
    await ENDS[end]({ events, client, stop });
    expect(await Promise.race([pending, delay(200, "still pending")])).toEqual(DONE);
    if (state !== "resuming") await expect.poll(() => requests[0].socket.destroyed).toBe(true);
    expect(getEventListeners(stop.signal, "abort")).toEqual([]);
  });

  it("a program exits after a break, with streams that it never read, and loads no package", async () => {
    const node = await startSgsn();
    const imsi = await node.forgetOne();
    const refusePackages = `export const resolve = (name, context, next) => /^(node:|\\.|gslink)/.test(name) ? next(name) : Promise.reject(new Error(name))`;
    const program = `
      import { register } from "node:module";
      register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(refusePackages)}`)});
      const client = (await import("gslink/client")).connect("${node.url}");
      client.events();
      client.events({ after: "nonsense" });
      await client.status();
      for await (const event of client.events({ type: ["forgotten"], after: "0-0" })) {
        console.log(event.imsi);
        break;
      }`;
    const run = promisify(execFile)(process.execPath, ["--input-type=module", "-e", program], { timeout: 20_000 });
    expect(await run).toEqual({ stdout: `${imsi}\n`, stderr: "" });
  });
});

it.each([
  [{ type: "paging" }, 'type must be a list, such as ["paging"]'],
  [{ types: ["paging"] }, "types is no option: the options are type, imsi"],
  [["paging"], "the options must be an object"],
])("events(%j) is refused before it connects", async (options, message) => {
  const { url } = await started(settingsOf("vlr"));
  expect(() => clientOf(url).events(options)).toThrow(message);
});
