/** User data from end to end: scripted BSSs and mobiles, a gslink process with Redis, and osmo-ggsn. */
import { createHash, randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { networkForTest } from "./support/data-network.js";
import { GI } from "./support/osmo-ggsn.js";
import { folderForTest } from "./support/sandbox.js";

const IMSI = "001010000000001";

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
