/** The simulated mobile's SM, SNDCP and ping, against a network whose octets the test writes. */
import { expect, test } from "vitest";
import { decodeLlc } from "../../../src/protocols/gb/llc/frame.js";
import { decodeSmDownlink } from "../../../src/protocols/sm/codec.js";
import { LlcEnd } from "../../../src/tools/simulate/bss/llc-end.js";
import { Pinger } from "../../../src/tools/simulate/bss/pinger.js";
import { Sessions } from "../../../src/tools/simulate/bss/sessions.js";
import { hex } from "../../protocols/gmm/samples.js";

/** As osmo-sgsn 1.9 sent it. */
const ACCEPT = "8a 42 03 0e23621f72993f3f1143ffff000000 04 2b060121c6120002 270880000d04c6120001";
const REQUEST = `41 05 03 0b${"00".repeat(11)}`;

function rig(timeoutMs = 10_000) {
  const frames: Buffer[] = [];
  const llc = new LlcEnd((frame) => frames.push(frame));
  const sessions = new Sessions(llc, { timeoutMs, repeats: 1 });
  const sent = () => frames.splice(0).map((frame) => decodeLlc(frame).information);
  const hear = (text: string) => sessions.receive(decodeSmDownlink(hex(text)).message);
  return { frames, llc, sessions, sent, hear };
}

async function active() {
  const parts = rig();
  const outcome = parts.sessions.activate({ apn: "a" });
  expect(parts.sent()).toEqual([hex(`0a ${REQUEST} 020121 28020161 270480000d00`)]);
  parts.hear(ACCEPT);
  expect(await outcome).toEqual({ ok: true, name: "ACTIVATE-PDP-CONTEXT-ACCEPT" });
  return { ...parts, context: parts.sessions.context() };
}

test("6.1.3.1: a reject, or silence after the repeats, leaves no context", async () => {
  const { sessions, sent, hear } = rig(5);
  const rejected = sessions.activate();
  hear("8a 43 1b");
  expect(await rejected).toEqual({ ok: false, name: "ACTIVATE-PDP-CONTEXT-REJECT cause 27" });
  expect(await sessions.activate()).toEqual({ ok: false, name: "timeout" });
  expect([sent().length, sessions.nsapis]).toEqual([3, []]);
});

test("6.1.3.1.2: a request for activation is answered in the network's transaction", () => {
  const { sessions, sent, hear } = rig();
  hear("2a 44 060121c6120009 28020161");
  expect(sent()).toEqual([hex(`aa ${REQUEST} 060121c6120009 28020161 270480000d00`)]);
  hear("2a 42 03 0323121f 04");
  expect(sessions.context().address).toEqual({ type: "ipv4", ipv4: "198.18.0.9" });
});

test("6.1.3.3: either side modifies, and data follows the new SAPI", async () => {
  const { sessions, context, frames, sent, hear } = await active();
  hear("8a 48 02 05 0313121f");
  const outcome = sessions.modify({ qos: "23121f" });
  expect(sent()).toEqual([hex("0a 49"), hex("0a 4a 3003 23121f")]);
  hear("8a 4b 3003 23121f");
  expect((await outcome).ok).toBe(true);
  expect(context.bearer).toMatchObject({ sapi: 5, qos: "23121f", radioPriority: 2 });
  context.send(hex("aa"));
  expect(decodeLlc(frames[0])).toMatchObject({ sapi: 5, information: hex("65 00 0000 aa") });
});

test("6.1.3.4.2: the network's deactivation is accepted, and ends the pings under way", async () => {
  const { sessions, context, sent, hear } = await active();
  const ping = new Pinger(context).ping("198.18.0.1", 0, 10_000);
  hear("8a 46 26");
  hear("8a 46 26");
  expect(sent().slice(1)).toEqual([hex("0a 47"), hex("0a 55 51")]);
  expect([await ping, sessions.nsapis]).toEqual([{ ok: false, name: "deactivated by the network, cause 38" }, []]);
});

test("TS 44.064 8.5.3: XID is answered, N201-U sets the segments, and Reset undoes it", async () => {
  const { llc, context, frames, sent } = await active();
  // osmo-sgsn's command after each activation, which a response repeats octet for octet.
  llc.receiveXid(3, true, hex("0100 1601f4 1a05df"));
  expect(frames.splice(0)).toEqual([hex("43fb 0100 1601f4 1a05df 8c7c4e")]);
  llc.propose(3, 140);
  expect(sent()).toEqual([hex("16008c")]);
  llc.receiveXid(3, false, hex("16008c"));
  context.send(Buffer.alloc(200));
  expect(sent().map(({ length }) => length)).toEqual([140, 67]);
  llc.receiveXid(1, true, hex("30 8410 01020304"));
  expect([sent(), llc.n201(3)]).toEqual([[hex("")], 500]);
});

test.each([
  ["echo reply", "c6120001 c6120002 0000 f7f6 00000000 0809"],
  ["damaged reply", "c6120001 c6120002 0000 f7f5 00000000 080a"],
  ["damaged reply", "c6120001 c6120002 0000 0000 00000000 0809"],
  ["damaged reply", "c6120003 c6120002 0000 f7f6 00000000 0809"],
  ["lost", "c6120001 c6120002 0000 f7f5 00000001 0809"],
])("RFC 792: a ping ends as %s", async (name, reply) => {
  const { sessions, context, sent } = await active();
  const ping = new Pinger(context).ping("198.18.0.1", 2, 5);
  expect(sent()).toEqual([hex("65000000 4500001e 00000000 4001eeb7 c6120002 c6120001 0800 eff6 00000000 0809")]);
  sessions.receiveData(3, hex(`65000000 4500001e 00000000 4001eeb7 ${reply}`));
  expect((await ping).name).toBe(name);
});
