import { pino } from "pino";
import { expect, onTestFinished } from "vitest";
import { sigtranSchema } from "../../../src/node/config/sigtran.js";
import type { Destination, Origin } from "../../../src/protocols/sigtran/service.js";
import { Sigtran } from "../../../src/protocols/sigtran/stack.js";
import { hex, type PeerOptions, ScriptedPeer } from "../../support/peer.js";
import { freePort } from "../../support/ports.js";

export const US = 186;
export const THEM = 185;
export const PEER = { pointCode: THEM, remotePointCode: US };

interface Options {
  link?: object;
  sigtran?: object;
  destinations?: Destination[];
  peer?: Partial<PeerOptions>;
}

/** A started stack whose user writes down what it is told. */
export async function startNode(links: object[], { link, sigtran, destinations }: Options = {}) {
  const settings = sigtranSchema.parse({
    pointCode: US,
    links: links.map((own, index) => ({ name: `link${index}`, transport: "tcp", ...own, ...link })),
    ...sigtran,
  });
  const stack = new Sigtran(settings, destinations ?? [{ id: "them", pointCode: THEM }], pino({ level: "silent" }));
  const told: string[] = [];
  const alarms: string[] = [];
  const details: Record<string, string> = {};
  const origins: Origin[] = [];
  onTestFinished(() => stack.stop());
  await stack.start({
    unitdata(data, origin) {
      told.push(`data ${data.toString("hex")} from ${origin.id}`);
      origins.push(origin);
    },
    notice: (data, cause, id) => told.push(`notice ${data.toString("hex")} ${cause} ${id}`),
    reachability: (id, reachable) => told.push(`${id} ${reachable ? "up" : "down"}`),
    alarm(name, subject, active, detail) {
      const key = `${name} ${subject}`;
      // An alarm that is up is told again when its detail changes.
      if (!active || details[key] === undefined) alarms.push(`${key} ${active ? "on" : "off"}`);
      if (active) details[key] = detail;
      else delete details[key];
    },
  });
  return { stack, told, alarms, details, origins };
}

export async function closedAfterTest(opening: Promise<ScriptedPeer>) {
  const peer = await opening;
  onTestFinished(() => peer.close());
  return peer;
}

export async function listeningNode(options: Options = {}) {
  const port = await freePort();
  const node = await startNode([{ listen: `127.0.0.1:${port}` }], options);
  const open = (own = {}) => closedAfterTest(ScriptedPeer.open(port, { ...PEER, ...own }));
  const join = (own = {}) => closedAfterTest(ScriptedPeer.connect(port, { ...PEER, ...own }));
  return { ...node, port, open, join };
}

export async function connectingNode(options: Options = {}) {
  const peer = await closedAfterTest(ScriptedPeer.listen({ ...PEER, ...options.peer }));
  return { ...(await startNode([{ connect: `127.0.0.1:${peer.port}` }], options)), peer };
}

/** A link to each of two gateways. `shares` sends four messages, and gives how many each got. */
export async function twoGateways(priorities, destinations = undefined, link = {}) {
  const peers = await Promise.all(priorities.map(() => closedAfterTest(ScriptedPeer.listen(PEER))));
  const links = peers.map(({ port }, index) => ({ connect: `127.0.0.1:${port}`, priority: priorities[index] }));
  const node = await startNode(links, { destinations, link });
  await expect.poll(() => node.stack.routes()[0].routes.map(({ state }) => state)).toEqual(["available", "available"]);
  const sync = () => Promise.all(peers.map((peer) => peer.sync()));
  const shares = async (id = "them", importance = undefined) => {
    await sync();
    for (const sls of [0, 1, 2, 3]) node.stack.send(id, hex("aa"), sls, undefined, importance);
    await sync();
    return peers.map((peer) => peer.payloads.splice(0).length);
  };
  return { ...node, peers, shares };
}
