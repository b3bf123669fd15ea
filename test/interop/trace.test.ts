import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { pcapOf } from "../../src/engine/trace/pcap.js";
import { attach, joined, SGSN, sgsnSettings, startInProcess, tcpLink, vlrSettings } from "../support/node.js";
import { freePort } from "../support/ports.js";

const VERIFY = ["sctp.checksum:CRC-32C", ...["ip", "tcp", "udp"].map((name) => `${name}.check_checksum:TRUE`)];
const GOOD = "1";

/** A row for each packet. The only preferences set are those that verify checksums. */
async function read(pcap, fields) {
  const directory = await mkdtemp(join(tmpdir(), "gslink-trace-"));
  onTestFinished(() => rm(directory, { recursive: true }));
  const file = join(directory, "trace.pcap");
  await writeFile(file, pcap);
  const options = [...VERIFY.flatMap((each) => ["-o", each]), ...fields.flatMap((each) => ["-e", each])];
  const env = { ...process.env, WIRESHARK_CONFIG_DIR: directory };
  const { stdout } = await promisify(execFile)("tshark", ["-n", "-r", file, "-T", "fields", ...options], { env });
  const lines = stdout.split("\n").slice(0, -1);
  return lines.map((line) => Object.fromEntries(line.split("\t").map((value, index) => [fields[index], value])));
}

it.each(["tcp", "sctp-udp"])("tshark reads an attach over %s as SCTP, M3UA, SCCP and BSSAP+", async (transport) => {
  const port = await freePort();
  const link = (mode) => ({ sigtran: { links: [{ ...tcpLink(mode, port), transport }] } });
  const vlr = await startInProcess(await vlrSettings(port, link("listen")));
  onTestFinished(vlr.stop);
  const sgsn = await startInProcess(await sgsnSettings(port, link("connect")));
  onTestFinished(sgsn.stop);
  await joined(vlr, sgsn);
  const { id } = await vlr.api.call("POST", "/v1/traces", { peer: SGSN.number });
  const { imsi } = await attach(vlr.api, sgsn.api);
  const answer = await fetch(`${vlr.api.url}/v1/traces/${id}/pcap`);

  const each = {
    "frame.protocols": expect.stringMatching(/ip:sctp:m3ua:sccp:bssap/),
    "ip.src": "127.0.0.1",
    "ip.checksum.status": GOOD,
    "sctp.checksum.status": GOOD,
    "e212.imsi": imsi,
    "_ws.expert": "",
  };
  const inward = { ...each, "sctp.dstport": `${port}`, "m3ua.protocol_data_opc": "185" };
  const outward = { ...each, "sctp.srcport": `${port}`, "m3ua.protocol_data_opc": "186" };
  const expected = [
    { ...inward, "bssap_plus.msg_type": "9", "sctp.data_tsn_raw": "1" },
    { ...outward, "bssap_plus.msg_type": "10", "sctp.data_tsn_raw": "1" },
    { ...inward, "bssap_plus.msg_type": "12", "sctp.data_tsn_raw": "2" },
  ];
  const fields = Object.keys(Object.assign({}, ...expected));
  expect(await read(Buffer.from(await answer.arrayBuffer()), fields)).toMatchObject(expected);
});

it("tshark finds no fault in SCTP, TCP or UDP, over IPv4 or IPv6", async () => {
  const messages = [];
  const expected = [];
  for (const [host, source] of Object.entries({ "127.0.0.1": "ip.src", "::1": "ipv6.src" })) {
    for (const transport of ["sctp", "tcp", "udp"]) {
      const carrier = { transport, local: { hosts: [host], port: 50_001 }, remote: { hosts: [host], port: 50_002 } };
      for (const direction of ["out", "in", "out", "out"]) {
        messages.push({ at: 1500, direction, bytes: Buffer.from("odd"), carrier });
        const status = `${transport}.checksum.status`;
        expected.push({ [source]: host, [status]: GOOD, "frame.time_epoch": "1.500000000", "_ws.expert": "" });
      }
    }
  }
  const fields = Object.keys(Object.assign({}, ...expected));
  expect(await read(Buffer.concat([...pcapOf(messages)]), fields)).toMatchObject(expected);
});
