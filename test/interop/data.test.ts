/** User data from end to end: scripted BSSs and mobiles, a gslink process with Redis, and osmo-ggsn. */
import { createHash, randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { activate, networkForTest, online } from "./support/data-network.js";
import { GI } from "./support/osmo-ggsn.js";
import { createHlrDatabase, hlrConfig, MILENAGE, res } from "./support/osmo-hlr.js";
import { folderForTest } from "./support/sandbox.js";

const [IMSI, SECOND, THIRD] = ["001010000000001", "001010000000002", "001010000000003"];

it("carries a TCP download of 1 MB whole, under flow control and over a cell change", async () => {
  const { sandbox, sgsn, cells, agree, faultless } = await networkForTest();
  const [folder, content] = [folderForTest(), randomBytes(2 ** 20)];
  writeFileSync(join(folder, "served"), content);
  const serve = `import http.server as h, socketserver as s
server = s.TCPServer(("${GI.ipv4}", 80), h.SimpleHTTPRequestHandler); print("listening", flush=True); server.serve_forever()`;
  const [node] = await Promise.all([sgsn(), sandbox(["python3", "-c", serve], folder).prints("listening")]);
  const mobiles = await cells(["127.0.0.1", "127.0.0.1"], "--tun", "--pfc", "--bucket=10000", "--leak=1000000");
  const mobile = mobiles.of(IMSI);
  await expect.poll(() => mobile.told("bridged")).toHaveLength(1);
  const onMobile = ["nsenter", "--net", `--target=${mobile.told("bridged")[0].pid}`];
  const download = sandbox([...onMobile, "curl", "-fsS", "-o", "received", `http://${GI.ipv4}/served`], folder);

  // Packets wait for the buckets, and the old cell holds more, when the mobile moves.
  const carried = () => node.metric('data_bytes_total{direction="downlink"}');
  await expect.poll(carried).toBeGreaterThan(content.length / 4);
  await expect.poll(() => node.metric("data_queued_bytes")).toBeGreaterThan(0);
  mobile.call("move", 2);
  await download.succeeds();
  const hash = (octets: Buffer) => createHash("sha256").update(octets).digest("hex");
  expect(hash(readFileSync(join(folder, "received")))).toBe(hash(content));
  expect(mobiles.told("flushed")).toMatchObject([{ cell: 1 }]);
  const { cell, pdp } = await node.api.association(IMSI);
  expect(cell).toBe("001-01-1-1-2");
  expect(pdp).toMatchObject([{ pfi: 8 }]);
  expect(pdp[0].downlinkOctets).toBeGreaterThan(content.length);
  await agree(node, mobile);
  await faultless(mobiles);
});

it("carries IPv6 and both versions, and drops a packet whose source is not the mobile's", async () => {
  const { sgsn, cells, agree, faultless, read } = await networkForTest("ipv4v6");
  const node = await sgsn();
  const mobiles = await cells();
  const [single, dual, plain] = [IMSI, SECOND, THIRD].map((imsi) => mobiles.of(imsi));
  const { ipv4: neighbour } = await online(plain);
  for (const [mobile, type] of [
    [single, "ipv6"],
    [dual, "ipv4v6"],
  ] as const) {
    await mobile.ask("attached", "attach");
    await mobile.ask("activated", "activate", type);
    expect(await mobile.ask("advertised", "solicit")).toMatchObject({
      ipv6: expect.stringMatching(/^2001:db8:1:/),
      length: 64,
    });
    expect(await mobile.ask("reply", "ping", GI.ipv6, 1400)).toMatchObject({ size: 1400, segments: 3 });
  }
  await dual.ask("reply", "ping", GI.ipv4, 1400);

  const foreign = single.told("advertised")[0].ipv6;
  dual.call("ping", GI.ipv4, 99, neighbour);
  dual.call("ping", GI.ipv6, 99, foreign);
  expect(await dual.ask("reply", "ping", GI.ipv4, 56)).toMatchObject({ size: 56 });
  expect(await node.metric('data_packets_dropped_total{direction="uplink",reason="wrong-source"}')).toBe(2);
  await agree(node, single, dual, plain);
  await single.ask("deactivated", "deactivate");
  await agree(node, dual, plain);
  await faultless(mobiles);
  // The two pings, with their headers, never reached Gn.
  const lengths = await read("gtp.message == 255 && ip.dst#1 == 127.0.0.2", "gtp.length");
  expect(lengths.filter((length) => ["127", "147"].includes(length))).toEqual([]);
  expect(lengths).toContain("84");
});

it("takes the subscription and MSISDN from osmo-hlr, and an update by its P-TMSI signature", async () => {
  const { sandbox, sgsn, cells, agree, faultless, read } = await networkForTest();
  const [folder, msisdn] = [folderForTest(), "99912345678"];
  createHlrDatabase(join(folder, "hlr.db"), [{ imsi: IMSI, msisdn, milenage: MILENAGE }]);
  writeFileSync(join(folder, "osmo-hlr.cfg"), hlrConfig("127.0.0.1"));
  sandbox(["osmo-hlr", "-c", "osmo-hlr.cfg", "-l", "hlr.db"], folder);
  const node = await sgsn({ sgsn: { authorize: "gsup", gsup: { connect: "127.0.0.1:4222" } } });
  await expect
    .poll(() => node.api.list("links"))
    .toContainEqual(expect.objectContaining({ interface: "gsup", state: "active" }));
  const mobiles = await cells();
  const mobile = mobiles.of(IMSI);
  /** TS 24.008 9.4.9 and 9.4.10. */
  async function challenged(accepted: string, ...request: [string, ...unknown[]]) {
    const { hex } = await mobile.ask("challenged", ...request);
    const [, reference, rand] = /^0812..(.).21(.{32})/.exec(hex);
    const response = res(rand);
    return mobile.ask(accepted, "send", `08130${reference}22${response.slice(0, 8)}2904${response.slice(8)}`);
  }
  const signatures = [(await challenged("attached", "attach")).signature];
  await activate(mobile);
  expect(await node.api.association(IMSI)).toMatchObject({ msisdn, subscription: [{ apn: "*" }] });

  signatures.push((await mobile.ask("updated", "update")).signature);
  expect(mobile.told("challenged")).toHaveLength(1);
  signatures.push((await challenged("updated", "update", false, false)).signature);
  expect(new Set(signatures).size).toBe(3);
  await mobile.ask("reply", "ping", GI.ipv4, 1400);
  await agree(node, mobile);
  await faultless(mobiles);
  // osmo-ggsn 1.9 takes the type of number for a length, so its VTY shows no MSISDN.
  expect(await read("gtp.message == 16", "e164.msisdn")).toEqual([msisdn]);
  const accepts = await read("gsm_a.dtap.msg_gmm_type in {2, 9}", "gsm_a.gm.gmm.ptmsi_sig");
  expect(new Set(accepts)).toEqual(new Set(signatures.map((signature) => `0x${signature}`)));
});
