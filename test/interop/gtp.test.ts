import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { encodeGtp } from "../../src/protocols/gtp/codec.js";
import type { PdpType } from "../../src/protocols/identity/pdp-address.js";
import { bytes, GTP_SAMPLES, PING, WRITTEN } from "../protocols/gtp/samples.js";
import { dissect, overUdp } from "../support/tshark.js";
import { ggsnForTest } from "./support/osmo-ggsn.js";
import { folderForTest, sandboxForTest } from "./support/sandbox.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const IMSI = "001010000000001";
const FULL_CREATE = WRITTEN.find(([, { type }]) => type === "CREATE-PDP-CONTEXT-REQUEST")[1];
const OURS = { controlAddress: "127.0.0.1", userAddress: "127.0.0.1", qosProfile: FULL_CREATE.qosProfile };

async function joined(type: PdpType) {
  const sandbox = await sandboxForTest();
  const ggsn = await ggsnForTest(sandbox, { type });
  const folder = folderForTest();
  const capture = join(folder, "gn.pcap");
  const script = "test/interop/support/gsn-puppet.ts";
  const puppet = sandbox([process.execPath, "--import", "tsx", script, ggsn.address, capture], ROOT);
  await puppet.prints('"ready"\n');
  let read = 1;
  const call = (...words: unknown[]) => puppet.child.stdin.write(`${JSON.stringify(words)}\n`);
  /** The next thing that the GSN's user is told. */
  async function told() {
    await expect.poll(() => puppet.output.split("\n").length, { interval: 10 }).toBeGreaterThan(read + 1);
    return JSON.parse(puppet.output.split("\n")[read++]);
  }
  function ask(procedure: string, fields: object) {
    call("request", { ...fields, type: `${procedure}-PDP-CONTEXT-REQUEST` });
    return told();
  }
  call("watch");
  expect([await told(), await told()]).toEqual([`recovery ${ggsn.address} 1`, `up ${ggsn.address}`]);
  return {
    ggsn,
    call,
    told,
    ask,
    create: (nsapi: number, asked = type) =>
      ask("CREATE", { ...FULL_CREATE, ...OURS, nsapi, teidData: nsapi, endUserAddress: { type: asked } }),
    /** tshark reads each message of the trace as GTP, with no remark. Gives the types of those that we sent. */
    async sentTypes() {
      call("save");
      const { saved } = await told();
      const fields = ["ip.src", "gtp.message", "_ws.expert"].flatMap((field) => ["-e", field]);
      const tshark = ["tshark", "-n", "-r", capture, "-T", "fields", ...fields];
      const output = await sandbox(tshark, "/", { WIRESHARK_CONFIG_DIR: folder }).succeeds();
      const rows = output.split("\n").filter((row) => row.includes("\t"));
      expect(rows).toEqual(Array(saved).fill(expect.stringMatching(/\t0x\w\w\t$/)));
      return new Set(rows.filter((row) => row.startsWith("127.0.0.1")).map((row) => Number(row.split("\t")[1])));
    },
  };
}

it("creates a context, pings through it, moves it and deletes it (7.3)", async () => {
  const { ggsn, call, told, ask, create, sentTypes } = await joined("ipv4");
  const created = await create(5);
  expect(created).toMatchObject({ cause: 128, teid: 0x22, endUserAddress: { ipv4: "198.18.0.2" } });
  expect(created.pco).toBe("80000d04c6120001");
  const { teidData, teidControl: teid } = created;
  expect(await ggsn.contexts()).toEqual([
    { imsi: IMSI, nsapi: 5, ipv4: "198.18.0.2", ggsnTeid: teidData, sgsnTeid: 5 },
  ]);
  expect(await create(6, "ipv6")).toMatchObject({ cause: 220 });

  async function pingReturnsTo(ours: number) {
    call("send", teidData, bytes(PING).toString("hex"));
    expect(await told()).toMatch(new RegExp(`^packet ${ours} 45\\w+c6120001c61200020000fffd00010001 ${ggsn.address}$`));
  }
  await pingReturnsTo(5);
  expect(await ask("UPDATE", { teid, nsapi: 5, teidData: 77, ...OURS })).toMatchObject({ cause: 128 });
  await pingReturnsTo(77);

  expect(await ask("DELETE", { teid, nsapi: 5, teardown: true })).toMatchObject({ cause: 128 });
  expect(await ggsn.contexts()).toEqual([]);
  expect(await ask("DELETE", { teid, nsapi: 5, teardown: true })).toMatchObject({ cause: 192 });
  expect(await sentTypes()).toEqual(new Set([1, 16, 18, 20, 255]));
});

it("has addresses of both families, and loses contexts to our Error Indication and its own delete", async () => {
  const { ggsn, call, told, create, sentTypes } = await joined("ipv4v6");
  const ipv6 = expect.stringMatching(/^2001:db8:1:/);
  expect((await create(5)).endUserAddress).toEqual({ type: "ipv4v6", ipv4: "198.18.0.2", ipv6 });
  expect((await create(6, "ipv6")).endUserAddress).toEqual({ type: "ipv6", ipv6 });
  call("indicateError", 5);
  await expect.poll(ggsn.contexts).toMatchObject([{ nsapi: 6, ipv6 }]);
  await ggsn.shutDownApn();
  expect(await told()).toBe("serve DELETE-PDP-CONTEXT-REQUEST 34");
  expect(await sentTypes()).toEqual(new Set([1, 16, 26, 21]));
});

it("learns of a restart from an Error Indication, and of a failure from a request (11.2, 11.4)", async () => {
  const { ggsn, call, told, create } = await joined("ipv6");
  const { teidData } = await create(5);
  // For a second after an echo, an Error Indication provokes no other.
  await Promise.all([ggsn.restart(), delay(1000)]);
  call("send", teidData, bytes(PING).toString("hex"));
  expect([await told(), await told()]).toEqual([`error ${teidData} ${ggsn.address}`, `recovery ${ggsn.address} 2`]);

  await ggsn.kill();
  expect([await create(5), await told()]).toEqual(["timeout", `down ${ggsn.address}`]);
  await ggsn.start();
  expect([await create(5), await told()]).toEqual([`recovery ${ggsn.address} 3`, `up ${ggsn.address}`]);
  expect(await told()).toMatchObject({ cause: 128, recovery: 3 });
});

it("tshark reads every message that we can write, and the values in a create", async () => {
  const values = {
    "e212.imsi": [IMSI],
    "gtp.rai_rac": ["86"],
    "gtp.lac": ["4660", "4660"],
    "gtp.cgi_ci": ["7"],
    "gtp.sel_mode": ["1"],
    "gtp.teid_data": ["0xfedcba98"],
    "gtp.nsapi": ["5"],
    "gtp.apn": ["internet"],
    "gtp.gsn_ipv4": ["127.0.0.1", "127.0.0.3"],
    "e164.msisdn": ["12345"],
    "gtp.cmn_flg.dual_addr_bearer_flg": ["1"],
    "gtp.ext_rat_type": ["2"],
    "gtp.ext_imeisv": ["3534900698733101"],
  };
  const messages = GTP_SAMPLES.map(([, message]) => message);
  const packets = messages.map((message) => overUdp(encodeGtp(message), message.type === "G-PDU" ? 2152 : 2123));
  const read = await dissect(packets, ["gtp.message", "_ws.expert", ...Object.keys(values)]);
  expect(read).toMatchObject(messages.map(() => ({ "gtp.message": [expect.any(String)], "_ws.expert": [] })));
  expect(read[messages.indexOf(FULL_CREATE)]).toMatchObject(values);
});
