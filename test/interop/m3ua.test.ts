/** Our M3UA as tshark reads it, and against an unmodified osmo-stp on kernel SCTP. */
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { stringify } from "yaml";
import { binOf } from "../../scripts/project.mjs";
import { connectingNode, listeningNode } from "../protocols/sigtran/node.js";
import { AdminClient } from "../support/admin-client.js";
import { attach, CELL, freshImsi, joined, SGSN, VLR } from "../support/node.js";
import { hex, m3ua, nameOf, tlv, uint } from "../support/peer.js";
import { m3ua as asPacket, dissect } from "../support/tshark.js";
import { Guest } from "./support/guest.js";
import { STP_SGSN, STP_VLR, type Stp, startStp } from "./support/osmo-stp.js";

const WAIT = { timeout: 30_000 };

/** The distinct messages, each as its class, its type and the labelled fields. None may draw expert information. */
async function linesOf(messages: Buffer[], labels: Record<string, string>): Promise<string[]> {
  const fields = ["m3ua.message_class", "m3ua.message_type", "_ws.expert", ...Object.keys(labels)];
  const frames = await dissect(messages.map(asPacket), fields);
  expect(frames.flatMap((frame) => frame["_ws.expert"])).toEqual([]);
  const lines = frames.map((frame) => {
    const values = Object.entries(labels).flatMap(([name, label]) =>
      frame[name].length ? `${label}=${frame[name]}` : [],
    );
    return [`${frame["m3ua.message_class"]}/${frame["m3ua.message_type"]}`, ...values].join(" ");
  });
  return [...new Set(lines)].sort();
}

it("tshark reads every kind of message that we send, with no expert information", async () => {
  const link = { routingContext: 20, networkAppearance: 7, trafficMode: "loadshare", aspIdentifier: 5 };
  const asp = await connectingNode({ link: { ...link, beatInterval: "500ms" } });
  await expect.poll(() => asp.peer.inbox.map(nameOf), WAIT).toContain("BEAT");
  // BSSAP+ RESET-ACK with a VLR number.
  asp.stack.send("them", hex("16 02 07 91 99 09 00 00 00 f1"), 3);
  await asp.stack.stop();

  const gateway = await listeningNode({ link });
  const peer = await gateway.open();
  peer.write(hex(m3ua("ASPUP"), m3ua("ASPAC", tlv(0x0b, uint(2)), tlv(6, uint(20))), m3ua("BEAT", tlv(9, "010203"))));
  peer.write(hex(m3ua("DAUD", tlv(0x12, "000000ba 00000007")), m3ua("ASPAC", tlv(6, uint(21))), "01000909 00000008"));
  peer.write(m3ua("DAUD", tlv(0x200, uint(8)), tlv(0x12, "000000ba")));
  await expect.poll(() => gateway.stack.links()[0].counters.errorsSent).toBe(3);
  await gateway.stack.stop();

  const wanted = {
    routing_context: "rc",
    network_appearance: "na",
    traffic_mode_type: "mode",
    asp_identifier: "asp",
    status_info: "status",
    error_code: "error",
    affected_point_code_pc: "pc",
    protocol_data_sls: "sls",
  };
  const fields = Object.fromEntries(Object.entries(wanted).map(([name, label]) => [`m3ua.${name}`, label]));
  expect(await linesOf([...asp.peer.inbox, ...peer.inbox], fields)).toEqual([
    "0/0 error=4",
    "0/0 na=8 error=21",
    "0/0 rc=21 error=25",
    "0/1 rc=20 status=2",
    "0/1 rc=20 status=3",
    "1/1 rc=20 na=7 sls=3",
    "2/1 rc=20 na=7 pc=7",
    "2/2 rc=20 na=7 pc=186",
    "2/3 rc=20 na=7 pc=185",
    "3/1 asp=5",
    "3/2",
    "3/3",
    "3/4",
    "3/5",
    "3/6",
    "4/1 rc=20 mode=2",
    "4/2 rc=20",
    "4/3 rc=20 mode=2",
    "4/4 rc=20",
  ]);
});

it("tshark reads registration, a failed ASP, a split range, and a link's own label", async () => {
  const link = {
    register: true,
    trafficMode: "override",
    networkIndicator: "national",
    messagePriority: 2,
    xudt: true,
  };
  const asp = await connectingNode({ link });
  await expect.poll(() => asp.peer.inbox.map(nameOf), WAIT).toContain("REG REQ");
  asp.peer.write(m3ua("REG RSP", tlv(0x208, tlv(0x20a, uint(1)), tlv(0x212, uint(0)), tlv(6, uint(33)))));
  await expect.poll(() => asp.stack.active, WAIT).toBe(true);
  asp.stack.send("them", hex("16 02 07 91 99 09 00 00 00 f1"), 3);
  await asp.stack.stop();

  const gateway = await listeningNode();
  const [peer, doomed] = [await gateway.open(), await gateway.open()];
  const keys = [185, 7].map((code, index) => tlv(0x207, tlv(0x20a, uint(index + 1)), tlv(0x20b, uint(code))));
  peer.write(hex(m3ua("ASPUP"), m3ua("REG REQ", ...keys), m3ua("DAUD", tlv(0x12, "02 0000b8"))));
  doomed.write(m3ua("ASPUP", tlv(0x11, uint(9))));
  await Promise.all([peer.sync(), doomed.sync()]);
  doomed.drop();
  await expect.poll(() => gateway.stack.links()[0].associations.length).toBe(1);
  peer.write(m3ua("DEREG REQ", tlv(6, uint(185))));
  await peer.sync();

  const wanted = {
    "m3ua.local_rk_identifier": "key",
    "m3ua.dpc_pc": "dpc",
    "m3ua.registration_status": "reg",
    "m3ua.deregistration_status": "dereg",
    "m3ua.routing_context": "rc",
    "m3ua.status_type": "type",
    "m3ua.status_info": "info",
    "m3ua.asp_identifier": "asp",
    "m3ua.affected_point_code_mask": "mask",
    "m3ua.affected_point_code_pc": "pc",
    "m3ua.protocol_data_ni": "ni",
    "m3ua.protocol_data_mp": "mp",
    "sccp.message_type": "sccp",
    "bssap_plus.msg_type": "gs",
  };
  const lines = await linesOf([...asp.peer.inbox, ...peer.inbox], wanted);
  expect(lines).toEqual(
    expect.arrayContaining([
      "9/1 key=1 dpc=186",
      "1/1 rc=33 ni=2 mp=2 sccp=0x11 gs=22",
      "9/3 rc=33",
      "9/2 key=1,2 reg=0,5 rc=185,0",
      "2/1 rc=185 mask=0,1 pc=187,184",
      "0/1 rc=185 type=2 info=3 asp=9",
      "9/4 dereg=0 rc=185",
    ]),
  );
});

describe("against osmo-stp", () => {
  let guest: Guest;
  let stp: Stp;
  let vlr;
  let sgsn;

  async function serve(client, own, peer, link = {}) {
    const { name: role, port, routingContext } = client;
    const address = { connect: "127.0.0.1:2905", local: `127.0.0.1:${port}` };
    const links = [{ name: "stp", ...address, routingContext, trafficMode: "override", beatInterval: "1s", ...link }];
    const sigtran = { pointCode: own.pointCode, links };
    const settings = { role, number: own.number, admin: { listen: `127.0.0.1:${port}` }, sigtran, peers: [peer] };
    const file = guest.writeFile(`${port}.yaml`, stringify(settings));
    const process = guest.spawn(["node", binOf("gslink"), "serve", "--config", file]);
    await process.waitForOutput(/"msg":"started"/);
    return { process, api: new AdminClient(`http://127.0.0.1:${await guest.forward(port)}`) };
  }

  const aspState = async () => /asp-vlr\s.*(ASP_\w+)/.exec(await stp.vty("show cs7 instance 0 asp"))?.[1];
  const linkOf = async (node) => (await node.api.list("links"))[0];

  beforeAll(async () => {
    guest = await Guest.boot();
    stp = await startStp(guest);
    await stp.vty("configure terminal", "log stderr", "logging level lm3ua debug", "logging level lss7 debug");
    [vlr, sgsn] = await Promise.all([serve(STP_VLR, VLR, SGSN), serve(STP_SGSN, SGSN, VLR)]);
    await joined(vlr, sgsn);
  });
  afterAll(() => guest?.stop());

  it("it accepts our traffic mode and answers our BEAT", async () => {
    const beats = () => stp.process.output.match(/asp-vlr.*Received M3UA Message \(ASPSM:BEAT\)/g)?.length;
    await expect.poll(() => beats() ?? 0, WAIT).toBeGreaterThan(3);
    expect(await linkOf(vlr)).toMatchObject({
      state: "active",
      counters: { associationsOpened: 1, errorsReceived: 0 },
    });
  });

  it("a block makes the ASP inactive and the far end's route unavailable, until the unblock", async () => {
    await vlr.api.call("POST", "/v1/links/stp/block");
    await expect.poll(aspState, WAIT).toBe("ASP_INACTIVE");
    await expect.poll(() => sgsn.api.list("routes"), WAIT).toMatchObject([{ state: "unavailable" }]);
    await vlr.api.call("POST", "/v1/links/stp/unblock");
    await joined(vlr, sgsn);
    await attach(vlr.api, sgsn.api);
    expect((await linkOf(vlr)).counters).toMatchObject({ associationsOpened: 1, errorsReceived: 0 });
  });

  it("open5gs 4483: BEAT finds a stopped STP, whose kernel keeps SCTP healthy", async () => {
    stp.process.signal("SIGSTOP");
    await expect.poll(() => linkOf(vlr), WAIT).not.toMatchObject({ state: "active" });
    await vlr.process.waitForOutput(/no answer to BEAT/);
    stp.process.signal("SIGCONT");
    await joined(vlr, sgsn);
    await attach(vlr.api, sgsn.api);
  });

  it("shutdown sends ASPIA and then ASPDN", async () => {
    const start = stp.process.output.length;
    expect(await vlr.process.kill("SIGTERM")).toEqual({ code: 0, signal: null });
    await expect
      .poll(() => stp.process.output.slice(start), WAIT)
      .toMatch(/asp-vlr.*Message \(ASPTM:INACTIVE\)[\s\S]*asp-vlr.*Message \(ASPSM:DOWN\)/);
  });

  it("a traffic mode that it is not configured for is reported", async () => {
    vlr = await serve(STP_VLR, VLR, SGSN, { trafficMode: "loadshare" });
    await expect
      .poll(() => linkOf(vlr), WAIT)
      .toMatchObject({ state: "inactive", lastError: "the peer sent ERR unsupported-traffic-mode-type" });
  });

  it("two instances with one point code share the load, once it is configured for that", async () => {
    const asp = ["asp asp-twin 2908 2905 m3ua", "local-ip 127.0.0.1", "remote-ip 127.0.0.1", "exit"];
    const server = ["as as-vlr m3ua", "traffic-mode loadshare", "asp asp-twin", "exit"];
    await stp.vty("configure terminal", "cs7 instance 0", ...asp, ...server);
    const twins = [vlr, await serve({ ...STP_VLR, port: 2908 }, VLR, SGSN, { trafficMode: "loadshare" })];
    for (const twin of twins) await expect.poll(() => linkOf(twin), WAIT).toMatchObject({ state: "active" });
    await expect.poll(() => sgsn.api.list("peers"), WAIT).toMatchObject([{ reachable: true }]);
    const attachEight = async () => {
      for (let count = 0; count < 8; count++) {
        const answer = await sgsn.api.command(freshImsi(), "location-update", { type: "imsi-attach", cell: CELL });
        expect(answer.outcome).toBe("accepted");
      }
    };
    await attachEight();
    for (const { api } of twins) expect(await api.list("associations")).not.toEqual([]);
    await twins[0].process.kill("SIGTERM");
    await attachEight();
  });
});
