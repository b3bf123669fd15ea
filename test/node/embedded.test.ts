/** `gslink/node`, as a program uses it. */
import { expect, it, onTestFinished } from "vitest";
import { startNode } from "../../src/node/index.js";
import { AdminClient } from "../support/admin-client.js";
import { attach, SGSN, VLR } from "../support/node.js";

const ANY = "127.0.0.1:0";

function settingsOf(role, link, more = {}) {
  const [own, peer] = role === "vlr" ? [VLR, SGSN] : [SGSN, VLR];
  const sigtran = { pointCode: own.pointCode, links: [{ name: "gs", transport: "tcp", ...link }] };
  return { role, number: own.number, admin: { listen: ANY }, sigtran, peers: [peer], ...more };
}

async function started(settings, options?) {
  const node = await startNode(settings, options);
  onTestFinished(node.stop);
  return node;
}

it.each(["tcp", "sctp-udp"])(
  "a second node joins the first at the port that it was given, on %s",
  async (transport) => {
    const vlr = await started(settingsOf("vlr", { transport, listen: ANY }));
    const sgsn = await started(settingsOf("sgsn", { transport, connect: vlr.address("gs") }));
    await Promise.all([vlr.ready(), sgsn.ready()]);

    const api = new AdminClient(vlr.url);
    expect(await api.list("links")).toMatchObject([{ address: vlr.address("gs"), state: "active" }]);
    await attach(api, new AdminClient(sgsn.url));
  },
);
