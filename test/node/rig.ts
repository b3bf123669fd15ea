/** Embedded nodes on port 0, which end with the test. */
import { expect, onTestFinished } from "vitest";
import { startNode } from "../../src/node/index.js";
import { AdminClient } from "../support/admin-client.js";
import { SGSN, VLR } from "../support/node.js";
import { Handles } from "./handles.js";

export const ANY = "127.0.0.1:0";

export function settingsOf(role, link: object = { listen: ANY }, more = {}) {
  const [own, peer] = role === "vlr" ? [VLR, SGSN] : [SGSN, VLR];
  const sigtran = { pointCode: own.pointCode, links: [{ name: "gs", transport: "tcp", ...link }] };
  return { role, number: own.number, admin: { listen: ANY }, sigtran, peers: [peer], ...more };
}

export function watching(): Handles {
  const handles = new Handles();
  onTestFinished(() => handles.end());
  return handles;
}

/** `stopsClean` fails if anything that the node opened is still open when its `stop` resolves. */
export async function started(settings, options?) {
  const handles = watching();
  const node = await handles.run(() => startNode(settings, options));
  onTestFinished(node.stop);
  async function stopsClean() {
    expect(handles.open()).not.toEqual([]);
    await handles.run(node.stop);
    expect(handles.open()).toEqual([]);
  }
  return { ...node, api: new AdminClient(node.url, settings.admin.token), stopsClean };
}

export async function joinedPair({ transport = "tcp", vlr: forVlr = {}, sgsn: forSgsn = {} } = {}, options = {}) {
  const vlr = await started(settingsOf("vlr", { transport, listen: ANY }, forVlr), options);
  const sgsn = await started(settingsOf("sgsn", { transport, connect: vlr.address("gs") }, forSgsn), options);
  await Promise.all([vlr.ready(), sgsn.ready()]);
  return { vlr, sgsn };
}
