/** What gateways tell the route table. */
import { expect, test } from "vitest";
import { address, hex, m3ua, tlv, udt, uint } from "../../../support/peer.js";
import { connectingNode, THEM, twoGateways, US } from "../node.js";

const AFFECTED = tlv(0x12, uint(THEM));
/** 184 to 191. */
const RANGE = tlv(0x12, "03 0000b8");

test("the best priority takes the traffic, unless it is restricted or unavailable", async () => {
  const { peers, shares, told, stack } = await twoGateways([0, 1]);
  expect(await shares()).toEqual([4, 0]);
  peers[1].send("aa");
  expect(await shares()).toEqual([4, 0]);
  peers[0].write(m3ua("DRST", RANGE));
  expect(await shares()).toEqual([0, 4]);
  peers[1].write(m3ua("DUNA", RANGE));
  expect([await shares(), stack.routes()[0].state]).toEqual([[4, 0], "restricted"]);
  peers[1].write(m3ua("DAVA", tlv(0x12, "03 0000b0")));
  expect(await shares()).toEqual([4, 0]);
  peers[1].write(m3ua("DAVA", RANGE));
  expect(await shares()).toEqual([0, 4]);
  peers[0].announce("DAVA");
  expect(await shares()).toEqual([4, 0]);
  expect(told).not.toContain("them down");
});

test("a peer's own priorities replace those of the links", async () => {
  const destinations = [
    { id: "them", pointCode: THEM },
    { id: "other", pointCode: 7, priorities: { link0: 2 } },
  ];
  const { shares } = await twoGateways([0, 1], destinations);
  expect([await shares(), await shares("other")]).toEqual([
    [4, 0],
    [0, 4],
  ]);
});

test("3.4.4, 4.5.3: SCON marks the route, which is audited until it clears", async () => {
  const { stack, peer } = await connectingNode({ link: { auditInterval: "1s" } });
  await peer.next("DAUD");
  peer.write(m3ua("SCON", RANGE, tlv(0x205, uint(2))));
  await peer.sync();
  expect(stack.routes()).toMatchObject([{ state: "available", routes: [{ congestion: 2 }] }]);
  expect(await peer.next("DAUD")).toEqual(m3ua("DAUD", AFFECTED));
  await expect.poll(() => stack.routes()[0].routes[0].congestion).toBe(0);
});

test("3.4.5: DUPU for SCCP marks the route until DATA comes, and takes no mask", async () => {
  const { stack, peer } = await connectingNode();
  await peer.next("DAUD");
  const after = async (message) => {
    peer.write(message);
    await peer.sync();
    return stack.routes()[0].routes[0].userPartUnavailable;
  };
  expect(await after(m3ua("DUPU", AFFECTED, tlv(0x204, "0002 0005")))).toBe(false);
  expect(await after(m3ua("DUPU", RANGE, tlv(0x204, "0002 0003")))).toBe(false);
  expect((await peer.next("ERR")).readUInt32BE(12)).toBe(0x11);
  expect(await after(m3ua("DUPU", AFFECTED, tlv(0x204, "0002 0003")))).toBe(true);
  peer.send("aa");
  expect(await after("")).toBe(false);
});

test("3.3.1: the network appearance comes first, and another is refused", async () => {
  const { stack, peer, told } = await connectingNode({ link: { networkAppearance: 7, routingContext: 20 } });
  const context = hex("0200 0008 00000007  0006 0008 00000014");
  expect(await peer.next("DAUD")).toEqual(m3ua("DAUD", context, AFFECTED));
  await peer.sync();
  stack.send("them", hex("aa"), 0);
  expect((await peer.next("DATA")).subarray(8, 24)).toEqual(context);
  const data = (byte) => tlv(0x210, uint(THEM), uint(US), "03000000", udt(address(US), address(THEM), byte));
  const foreign = tlv(0x200, uint(8));
  peer.write(hex(m3ua("DATA", context, data("01")), m3ua("DATA", foreign, data("02")), m3ua("DUNA", foreign, RANGE)));
  for (const _ of ["DATA", "DUNA"]) expect(await peer.next("ERR")).toEqual(m3ua("ERR", tlv(0x0c, uint(0x15)), foreign));
  expect(told).toEqual(["them up", "data 01 from them"]);
});
