import { expect, it, onTestFinished } from "vitest";
import { decodeNs, encodeNs } from "../../src/protocols/gb/ns/codec.js";
import { NetworkService } from "../../src/protocols/gb/ns/network-service.js";
import { bytes, log, nsRig, nsSettings } from "../protocols/gb/ns/rig.js";
import { NS_SAMPLES } from "../protocols/gb/ns/samples.js";
import { dissect, overUdp } from "../support/tshark.js";
import { pcuForTest } from "./support/osmo-pcu.js";

const BVC_RESET_ACK = bytes("23 04820002");
const NUMBERS = {
  cause: "nsip.cause",
  nsvci: "nsip.ns_vci",
  nsei: "nsip.nsei",
  bvci: "nsip.bvci",
  transactionId: "nsip.transaction_id",
  maxNsvcs: "nsip.max_num_ns_vc",
  ip4Endpoints: "nsip.num_ip4_endpoints",
};
const PARTS = {
  port: "nsip.ip_element.udp_port",
  signallingWeight: "nsip.ip_element.signalling_weight",
  dataWeight: "nsip.ip_element.data_weight",
};

/** Drives every procedure, and gives all that we sent. */
async function everythingSent() {
  const { ns, bss, advance } = await nsRig();
  const sent: Buffer[] = [];
  ns.tap = (direction, datagram) => void (direction === "out" && sent.push(datagram));
  bss(9).says("0a");
  advance(3000);
  bss(1).up(1, 7);
  ns.send(7, 0, 0, BVC_RESET_ACK);
  for (const pdu of ["0a", "05 01820001", "04 008101 01820001", "00000002aa", "07", "05 01820009", "05"])
    bss(1).says(pdu);
  for (const pdu of [
    "12 04820008 0a01 070001 080002",
    "12 04820008 0a01 070008 080002",
    "0f 01 04820008 0588 7f000002 0002 0000",
    "0f 01 04820008 0588 7f000002 0002 0101",
    "10 04820008",
    "0d 04820008 01 0588 7f000002 0003 0101",
    "0e 04820008 02 0588 7f000002 0004 0203",
    "11 04820008 03 0b017f000009",
  ]) {
    bss(2).says(pdu);
  }
  return sent;
}

it("tshark reads every NS PDU that we send as we meant it", async () => {
  const sent = await everythingSent();
  expect(new Set(sent.map(([type]) => type))).toEqual(new Set([0, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 15, 16, 17, 19]));
  // tshark 4.0 reports a bug of its own for an IPv6 address in the IP Address element. The first sample has no BSSGP.
  const samples = NS_SAMPLES.slice(1).filter(([hex]) => !hex.includes(" 0b02"));
  const all = [...sent, ...samples.map(([, pdu]) => encodeNs(pdu))];
  const addresses = ["nsip.ipv4_address", "nsip.ipv6_address"];
  const frames = await dissect(
    all.map((datagram) => overUdp(datagram, 23000)),
    ["nsip.pdu_type", "_ws.expert", "_ws.malformed", ...addresses, ...Object.values({ ...NUMBERS, ...PARTS })],
    ["-d", "udp.port==23000,gprs-ns"],
  );
  for (const [index, datagram] of all.entries()) {
    const [frame = {}, decoded, label] = [frames[index], decodeNs(datagram), datagram.toString("hex")];
    const pdu: Record<string, unknown> = decoded.ok ? decoded.pdu : {};
    const first = (field: string) => Number(frame[field]?.[0]);
    expect.soft(first("nsip.pdu_type"), label).toBe(datagram[0]);
    expect.soft([frame["_ws.expert"], frame["_ws.malformed"]], label).toEqual([[], []]);
    for (const [name, field] of Object.entries(NUMBERS))
      if (name in pdu) expect.soft(first(field), label).toBe(pdu[name]);
    const [element] = (pdu.ip4Elements ?? pdu.ip6Elements ?? []) as Record<string, unknown>[];
    if (element)
      for (const [name, field] of Object.entries(PARTS)) expect.soft(first(field), label).toBe(element[name]);
    const host = element?.host ?? pdu.ipAddress;
    if (host)
      expect
        .soft(
          addresses.flatMap((field) => frame[field]),
          label,
        )
        .toContain(host);
  }
});

/** A Network Service under the least of BSSGP that makes osmo-pcu send its periodic flow control. */
async function sgsn(port: number) {
  const ns = new NetworkService(nsSettings({ listen: `127.0.0.1:${port}`, timers: { "Tns-reset": "500ms" } }), {
    log,
    alarms: { report() {} },
  });
  const types: number[] = [];
  await ns.start({
    unitdata(nsei, bvci, sdu) {
      types.push(sdu.readUInt8(0));
      // BVC-RESET and BVC-UNBLOCK begin with the BVCI, which is all that their acknowledgements need.
      const type = sdu.readUInt8(0);
      if (type === 0x22 || type === 0x24) ns.send(nsei, bvci, 0, Buffer.of(type + 1, ...sdu.subarray(1, 5)));
    },
    availability() {},
    removed() {},
  });
  onTestFinished(() => ns.stop());
  return { ns, types };
}

it.each([
  ["classic", "reset-block"],
  ["ip-sns", "ip-sns"],
] as const)(
  "osmo-pcu comes up as %s, and again soon after our restart",
  { timeout: 40_000 },
  async (spoken, dialect) => {
    const FLOW_CONTROL_BVC = 0x26;
    const before = await sgsn(0);
    await pcuForTest(spoken, before.ns.address.port);
    await expect.poll(() => before.types, { timeout: 15_000 }).toContain(FLOW_CONTROL_BVC);
    await before.ns.stop();
    const after = await sgsn(before.ns.address.port);
    // Left to its test procedure, the PCU would take a minute.
    await expect.poll(() => after.types, { timeout: 15_000 }).toContain(FLOW_CONTROL_BVC);
    expect(after.ns.nses()).toMatchObject([{ nsei: 101, dialect, available: true }]);
  },
);
