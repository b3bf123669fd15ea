/** Whatever a node is doing, nothing of it is open when `stop` resolves. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { Redis } from "ioredis";
import { describe, expect, it, onTestFinished } from "vitest";
import { startNode } from "../../src/node/index.js";
import { parseHostPort } from "../../src/protocols/ip/host-port.js";
import { Bss } from "../../src/tools/simulate/bss/bss.js";
import { NsEnd } from "../../src/tools/simulate/bss/ns-end.js";
import { BssPlayer } from "../../src/tools/simulate/bss/player.js";
import { attach, CELL, freshImsi, SGSN } from "../support/node.js";
import { m3ua, ScriptedPeer } from "../support/peer.js";
import { freePort } from "../support/ports.js";
import { startRedis } from "../support/redis.js";
import { ANY, joinedPair, settingsOf, started, watching } from "./rig.js";

const portOf = (address) => parseHostPort(address).port;
const linkOf = async (node, name) => (await node.api.list("links")).find((link) => link.name === name);
const closedAddress = async () => `127.0.0.1:${await freePort()}`;

/** Accepts connections, and never closes its own side. */
async function tcpServer(greeting = "") {
  const sockets: Socket[] = [];
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.push(socket.on("error", () => {}).resume());
    socket.write(greeting, "hex");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { address: `127.0.0.1:${server.address().port}`, sockets };
}

async function udpSocket(port = 0) {
  const socket = createSocket("udp4");
  await once(socket.bind(port, "127.0.0.1"), "listening");
  onTestFinished(() => void socket.close());
  return socket;
}

async function redisServer() {
  const redis = await startRedis();
  onTestFinished(redis.stop);
  return redis;
}

it("the watch sees a planted timer, server, accepted socket and UDP socket, though none is referenced", async () => {
  const handles = watching();
  const sockets: Socket[] = [];
  const [timer, server, udp] = await handles.run(async () => {
    await null;
    const accepting = createServer((socket) => sockets.push(socket.unref())).listen(0, "127.0.0.1");
    return [setTimeout(() => {}, 60_000).unref(), accepting.unref(), createSocket("udp4").bind(0, "127.0.0.1").unref()];
  });
  await expect.poll(() => server.listening).toBe(true);
  const client = connect(server.address().port, "127.0.0.1");
  const kinds = () => handles.open().map((handle) => handle.split("\n")[0]);
  await expect.poll(() => kinds().sort()).toEqual(["TCPSERVERWRAP", "TCPWRAP", "Timeout", "UDPWRAP"]);

  clearTimeout(timer);
  for (const socket of [client, ...sockets]) socket.destroy();
  server.close();
  udp.close();
  expect(kinds()).toEqual([]);
});

describe.each(["tcp", "sctp-udp"])("on %s", (transport) => {
  it.each(["listen", "connect"])("straight after the start, with %s", async (mode) => {
    const node = await started(settingsOf("vlr", { transport, [mode]: await closedAddress() }));
    await node.stopsClean();
  });

  it("while it backs off", async () => {
    const node = await started(settingsOf("sgsn", { transport, connect: await closedAddress() }));
    await expect.poll(() => linkOf(node, "gs")).toHaveProperty("lastError");
    await node.stopsClean();
  });

  it.each([
    ["vlr", "sgsn"],
    ["sgsn", "vlr"],
  ])("the %s with its link in use, and then the %s which has lost it", async (first, second) => {
    const pair = await joinedPair({ transport });
    const [admin, listen] = [new URL(pair.vlr.url).host, pair.vlr.address("gs")];
    await attach(pair.vlr.api, pair.sgsn.api);
    await pair[first].stopsClean();
    await pair[second].stopsClean();
    await started(settingsOf("vlr", { transport, listen }, { admin: { listen: admin } }));
  });
});

it("while its INIT goes unanswered", async () => {
  const silent = await udpSocket();
  const init = once(silent, "message");
  const node = await started(
    settingsOf("sgsn", { transport: "sctp-udp", connect: `127.0.0.1:${silent.address().port}` }),
  );
  await init;
  await node.stopsClean();
});

it("while traffic waits for another ASP, for T(r)", async () => {
  const node = await started(settingsOf("vlr", { listen: ANY, recoveryTimeout: "60s" }));
  const peer = await ScriptedPeer.connect(portOf(node.address("gs")), { pointCode: 185, remotePointCode: 186 });
  await peer.nextPayload();
  peer.write(m3ua("ASPIA"));
  await expect.poll(() => node.api.list("routes")).toMatchObject([{ state: "pending" }]);
  await node.stopsClean();
});

it("while an association that was put out has not closed", async () => {
  const node = await started(settingsOf("vlr", { listen: ANY, maxAssociations: 1 }));
  const port = portOf(node.address("gs"));
  const stubborn = connect({ port, host: "127.0.0.1", allowHalfOpen: true }).resume();
  onTestFinished(() => void stubborn.destroy());
  await once(stubborn, "connect");
  connect(port, "127.0.0.1").resume();
  await once(stubborn, "end");
  await node.stopsClean();
});

it("with an event stream, a trace, an idle connection and commands that wait", async () => {
  const { vlr, sgsn } = await joinedPair({ vlr: { admin: { listen: "localhost:0" } } });
  const { imsi } = await attach(vlr.api, sgsn.api);
  const [events, left, atSgsn] = await Promise.all([vlr.api.events(), vlr.api.events(), sgsn.api.events()]);
  await vlr.api.call("POST", "/v1/traces", { peer: SGSN.number });
  await vlr.api.get("/metrics");
  const paging = vlr.api.request("POST", `/v1/associations/${imsi}/page`, {});
  await atSgsn.next("paging", imsi);
  const idle = connect(Number(new URL(vlr.url).port), "localhost").on("error", () => {});
  await once(idle, "connect");
  left.close();

  await vlr.stopsClean();
  expect((await paging).status).toBe(503);
  await events.ended;
  await sgsn.stopsClean();
});

it("while a reset waits for its acknowledgement, and a caller for the peers", async () => {
  const node = await started(settingsOf("vlr"));
  const peer = await ScriptedPeer.connect(portOf(node.address("gs")), { pointCode: 185, remotePointCode: 186 });
  await peer.nextPayload();
  const reset = node.api.request("POST", "/v1/reset", {});
  await peer.nextPayload();
  const ready = expect(node.ready()).rejects.toThrow("VLR 99900000001 has been stopped");
  await node.stopsClean();
  await ready;
  expect((await reset).status).toBe(503);
});

it("with a mobile attached through an NS-VC", async () => {
  const { sgsn } = await joinedPair({ sgsn: { sgsn: { gb: { listen: ANY } } } });
  const gb = parseHostPort(sgsn.address("gb"));
  const bss = new Bss(new NsEnd(gb, 7), [CELL]);
  onTestFinished(() => bss.ns.stop());
  const population = { subscribers: 1, firstImsi: freshImsi(), mix: { move: 1 }, seed: 1, timeoutMs: 10_000 };
  const player = new BssPlayer(bss, { ...population, combined: true });
  await bss.start(AbortSignal.timeout(10_000));
  expect(await player.next().done).toMatchObject({ ok: true });
  await sgsn.stopsClean();
  await udpSocket(gb.port);
});

describe.each(["vlr", "sgsn"])("the %s's HLR", (role) => {
  const withHlr = (connect) => ({ [role]: { [role]: { authorize: "gsup", gsup: { connect } } } });

  it("is down", async () => {
    const node = await started(settingsOf(role, undefined, withHlr(await closedAddress())[role]));
    await expect.poll(() => linkOf(node, "hlr")).toHaveProperty("lastError");
    await node.stopsClean();
  });

  it("is up, and answers nothing", async () => {
    const identityRequest = "0003fe040100";
    const pair = await joinedPair(withHlr((await tcpServer(identityRequest)).address));
    await expect.poll(() => linkOf(pair[role], "hlr")).toMatchObject({ state: "active" });
    await pair.sgsn.api.command(freshImsi(), "location-update?wait=false", { type: "imsi-attach", cell: CELL });
    await pair[role].stopsClean();
  });
});

describe("Redis", () => {
  const topologies = {
    url: (address) => ({ url: `redis://${address}` }),
    tls: (address) => ({ url: `rediss://${address}` }),
    sentinel: (address) => ({ sentinel: { name: "gs", nodes: [address] } }),
    cluster: (address) => ({ cluster: { nodes: [address] } }),
  };

  it("is in use", async () => {
    const { url } = await redisServer();
    const { vlr, sgsn } = await joinedPair({ vlr: { store: { url } }, sgsn: { store: { url } } });
    await attach(vlr.api, sgsn.api);
    await Promise.all([vlr.stopsClean(), sgsn.stopsClean()]);
  });

  it("has gone, under an event stream", async () => {
    const redis = await redisServer();
    const node = await started(settingsOf("vlr", undefined, { store: { url: redis.url } }));
    const events = await node.api.events();
    await redis.kill();
    await expect.poll(() => node.api.get("/v1/status")).toMatchObject({ storeAvailable: false });
    events.close();
    await node.stopsClean();
  });

  it("has frozen, which holds the stop up for less than store.timeout", async () => {
    const redis = await redisServer();
    const node = await started(settingsOf("vlr", undefined, { store: { url: redis.url, timeout: "60s" } }));
    process.kill(redis.pid, "SIGSTOP");
    await node.stopsClean();
  });

  it("has not answered since before the start gave up waiting", async () => {
    const store = { url: `redis://${(await tcpServer()).address}`, timeout: "60s" };
    const node = await started(settingsOf("vlr", undefined, { store }));
    await node.stopsClean();
  });

  it.each(Object.keys(topologies))("refuses connections: %s", async (name) => {
    const node = await started(settingsOf("vlr", undefined, { store: topologies[name](await closedAddress()) }));
    await node.stopsClean();
  });

  it.each(Object.keys(topologies))("accepts connections, and never answers: %s", async (name) => {
    const { address, sockets } = await tcpServer();
    const store = { ...topologies[name](address), timeout: "200ms" };
    const node = await started(settingsOf("vlr", undefined, { store }));
    const earlier = sockets.length;
    await expect.poll(() => sockets.length).toBeGreaterThan(earlier);
    await node.stopsClean();
  });
});

describe("a start that fails", () => {
  it("on data of a later format leaves nothing open", async () => {
    const { url } = await redisServer();
    const redis = new Redis(url);
    await redis.hset("gs:vlr:{00}:node", "format", 999).finally(() => redis.disconnect());
    const handles = watching();
    await expect(handles.run(() => startNode(settingsOf("vlr", undefined, { store: { url } })))).rejects.toThrow("999");
    expect(handles.open()).toEqual([]);
  });

  const failures = {
    "admin.listen": async () => ({ admin: { listen: (await tcpServer()).address } }),
    "link gs": async () => ({ sigtran: settingsOf("sgsn", { listen: (await tcpServer()).address }).sigtran }),
    "sgsn.gb.listen": async () => ({ sgsn: { gb: { listen: `127.0.0.1:${(await udpSocket()).address().port}` } } }),
    "store.tls.ca": async () => ({ store: { url: "rediss://127.0.0.1:1", tls: { ca: "no-such.pem" } } }),
  };

  it.each(Object.keys(failures))("at %s names it, and leaves nothing open", async (field) => {
    const store = { url: `redis://${await closedAddress()}` };
    const sgsn = { authorize: "gsup", gsup: { connect: await closedAddress() }, gb: { listen: ANY } };
    const link = { transport: "sctp-udp", listen: ANY };
    const settings = settingsOf("sgsn", link, { store, sgsn, ...(await failures[field]()) });
    const handles = watching();
    await expect(handles.run(() => startNode(settings))).rejects.toThrow(field);
    expect(handles.open()).toEqual([]);
  });
});
