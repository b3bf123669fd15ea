import { expect, test } from "vitest";
import { address, hex, m3ua, tlv, udt } from "../../../support/peer.js";
import { connectingNode, listeningNode, startNode, THEM, US } from "../node.js";

const title = (digits: string) => `12 62 00 12 04 ${digits}`;
const BEHIND_STP = {
  sigtran: { globalTitle: "9900" },
  destinations: [
    { id: "a", pointCode: THEM, globalTitle: "9901" },
    { id: "b", pointCode: THEM, globalTitle: "9902" },
  ],
};

async function activeNode(options = {}) {
  const node = await connectingNode(options);
  await expect.poll(() => node.stack.active).toBe(true);
  node.told.length = 0;
  return node;
}

test("a peer with a global title is called by it, through its STP", async () => {
  const { stack, peer } = await activeNode(BEHIND_STP);
  stack.send("b", hex("aa"), 0);
  expect(await peer.nextUnitdata()).toMatchObject({
    dpc: THEM,
    called: hex(title("9920")),
    calling: hex(title("9900")),
  });
});

test("senders behind one STP are told apart by title, and a stranger is none of them", async () => {
  const { peer, told, origins } = await activeNode(BEHIND_STP);
  for (const digits of ["9910", "9920", "9930"]) peer.sendSccp(udt(title("9900"), title(digits), "aa"));
  await peer.sync();
  expect(told).toEqual(["data aa from a", "data aa from b", "data aa from undefined"]);
  expect(origins[2].describe()).toBe("GT 9903 SSN 98 (OPC 0.23.1)");
});

test("a sender is known by its calling point code or OPC, and answered at its address as received", async () => {
  const { stack, peer, told, origins } = await activeNode();
  peer.sendSccp(udt("42 62", address(THEM), "01"), 7);
  peer.sendSccp(udt("42 62", "42 fc", "02"));
  peer.send("03", 7);
  await peer.sync();
  expect(told).toEqual(["data 01 from them", "data 02 from them", "data 03 from undefined"]);
  stack.send("them", hex("aa"), 0, origins[1]);
  expect(await peer.nextUnitdata()).toMatchObject({ dpc: THEM, called: hex("42 fc"), calling: address(US) });
});

test("a relayed message shows that its sender is there, unless DUNA has said otherwise", async () => {
  const { stack, join, told } = await listeningNode({
    destinations: [1, 2].map((pointCode) => ({ id: `n${pointCode}`, pointCode })),
  });
  const peer = await join({ ignore: ["DAUD"] });
  peer.announce("DUNA", 2);
  for (const from of [1, 2]) peer.sendSccp(udt(address(US), address(from), "aa"), 7);
  await peer.sync();
  expect(told.filter((line) => !line.startsWith("n2"))).toEqual(["n1 up", "data aa from n1", "data aa from n2"]);
  expect(stack.reachable("n2")).toBe(false);
});

test("Q.714 4.2: a UDT for another subsystem is returned if it asks to be, and a UDTS never", async () => {
  const { stack, peer, told } = await activeNode();
  peer.sendSccp(udt(address(US, 6), address(THEM), "01", "09 00"));
  peer.sendSccp(udt(address(US, 6), address(THEM), "02"));
  peer.sendSccp(udt(address(US), address(THEM), "03", "0a 03"));
  await peer.sync();
  expect(peer.payloads).toEqual([hex("02 06 ba00 00 # SSP"), hex("02")]);
  await peer.nextUnitdata();
  expect((await peer.nextUnitdata()).sccp).toEqual(hex("0a 04 03 07 0b  04 43b90062  04 43ba0006  01 02"));
  expect(told).toEqual(["notice 03 subsystem-failure them"]);
  expect(stack.sccpCounters).toMatchObject({ malformed: 0, undeliverable: 2, returned: 1 });
});

test("DATA for another point code, and a malformed UDT, are counted and dropped", async () => {
  const { stack, peer, told } = await activeNode();
  peer.sendSccp(udt(address(US), address(THEM), "aa"), THEM, 7);
  peer.sendSccp(udt(address(US), "43 b9", "aa"));
  await peer.sync();
  expect([told, stack.links()[0].counters.dataDiscarded, stack.sccpCounters.malformed]).toEqual([[], 1, 1]);
});

test("DUPU raises an alarm, which the peer's next message ends", async () => {
  const { peer, alarms } = await activeNode();
  peer.write(m3ua("DUPU", tlv(0x12, "000000b9"), tlv(0x204, "0002 0003")));
  peer.send("aa");
  await peer.sync();
  expect(alarms).toEqual([
    "link-down link0 off",
    "remote-sccp-unavailable them on",
    "remote-sccp-unavailable them off",
  ]);
});

test("a UDT takes 1 to 255 octets", async () => {
  const { stack } = await activeNode();
  expect([0, 1, 255, 256].map((length) => stack.send("them", Buffer.alloc(length), 0))).toEqual([
    false,
    true,
    true,
    false,
  ]);
});

test("two ANSI nodes exchange messages", async () => {
  const sigtran = { variant: "ansi" };
  const near = await listeningNode({ sigtran, destinations: [{ id: "far", pointCode: 0x010203 }] });
  const far = await startNode([{ connect: `127.0.0.1:${near.port}` }], {
    sigtran: { ...sigtran, pointCode: "1-2-3" },
    destinations: [{ id: "near", pointCode: US }],
  });
  await expect.poll(() => far.stack.active).toBe(true);
  far.stack.send("near", hex("aa"), 0);
  await expect.poll(() => near.told).toEqual(["far up", "data aa from far"]);
  near.stack.send("far", hex("bb"), 0, near.origins[0]);
  await expect.poll(() => far.told).toEqual(["near up", "data bb from near"]);
});
