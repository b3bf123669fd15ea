import { describe, expect, it } from "vitest";
import { Sequences } from "../../../src/protocols/gtp/sequences.js";
import { CONTROL, GGSN, gsnRig, sequenceIn, USER } from "./rig.js";
import { bytes, framed } from "./samples.js";

const STRANGER = "127.0.0.9";
const DELETE = framed(20, 0x22, 0x400, "13ff 1405");
const ERROR_INDICATION = framed(26, 0, 0, "1000000063 8500047f000002");
const ECHO = { hex: expect.stringMatching(/^3201000400000000....0000$/), from: CONTROL, to: `${GGSN}:${CONTROL}` };
const datagram = (hex: string, from = CONTROL, port = from) => ({ hex, from, to: `${GGSN}:${port}` });

/** The GGSN is watched, and has answered with restart counter 1. */
async function watching(limits = {}) {
  const rig = await gsnRig(limits);
  rig.gsn.watch(GGSN);
  await rig.answers(rig.heard()[0], "0e01");
  expect(rig.events.splice(0)).toEqual([`recovery ${GGSN} 1`, `up ${GGSN}`]);
  return rig;
}

describe("our requests (7.6)", () => {
  it("are sent N3 times, T3 apart, and then time out", async () => {
    const { ask, advance, events, timers, gsn } = await gsnRig();
    const first = ask("DELETE");
    const same = datagram(framed(20, 1, sequenceIn(first), "1405"));
    expect(first).toMatchObject(same);
    expect([advance(2999), advance(1), advance(3000), advance(2999), events]).toEqual([[], [same], [same], [], []]);
    expect([advance(1), events, timers.size]).toEqual([[], ["DELETE timeout"], 0]);
    expect(gsn.counters).toMatchObject({ sent: 3, repeats: 2, timeouts: 1 });
  });

  it("end at the one response with their peer, port, number and type (11.1.4)", async () => {
    const { ask, says, answers, advance, events, gsn } = await gsnRig();
    ask("DELETE", STRANGER).cancel();
    const request = ask("DELETE");
    const sequence = sequenceIn(request);
    await says(framed(21, 0, sequence, "01c0"), { address: STRANGER });
    await says(framed(21, 0, sequence, "01c0"), { to: USER });
    await says(framed(21, 0, sequence ^ 1, "01c0"));
    await says(framed(19, 0, sequence, "01c0 0e09"));
    await answers(request, "0180");
    await answers(request, "01c0");
    expect([events, advance(60_000), gsn.counters.unexpected]).toEqual([["DELETE 128"], [], 5]);
  });

  it("are invalid if the response is faulty (11.1.5), or is an old one for another context (8.2)", async () => {
    const { ask, answers, events } = await gsnRig();
    expect(await answers(ask("UPDATE"), "0e01")).toEqual([]);
    for (const teid of [0x23, 0x22]) await answers(ask("CREATE"), "0180", teid);
    await answers(ask("CREATE"), "01ca");
    expect(events).toEqual(["UPDATE invalid", "CREATE invalid", "CREATE 128", "CREATE 202"]);
  });

  it("say nothing once cancelled, even by the news that their own response brings", async () => {
    const { ask, answers, advance, events, user, socket } = await gsnRig();
    ask("UPDATE").cancel();
    const request = ask("CREATE");
    user.recoveryOf = request.cancel;
    await answers(request, "0180 0e01");
    socket.full = true;
    ask("DELETE").cancel();
    socket.full = false;
    expect([advance(60_000), await events]).toEqual([[], []]);
  });

  it("are refused, after the call has returned, past a limit or without a coding", async () => {
    const { ask, answers, advance, events, alarms, socket, gsn } = await gsnRig({ requests: 1, peers: 1 });
    const first = ask("CREATE");
    expect([ask("UPDATE").hex, events]).toEqual([undefined, []]);
    await answers(first, "0180");
    ask("DELETE", STRANGER);
    gsn.request(GGSN, { type: "DELETE-PDP-CONTEXT-REQUEST", teid: 1, nsapi: 99 }, (outcome) => events.push(outcome));
    socket.full = true;
    ask("CREATE");
    socket.full = false;
    expect(await events).toEqual(["CREATE 128", "UPDATE overflow", "DELETE overflow", "overflow", "CREATE overflow"]);
    expect(alarms).toEqual(["gn-limit", "gn-limit", "gn-not-encoded", "gn-limit"]);
    expect(advance(69_000)).toEqual([]);
    expect(ask("DELETE", STRANGER).to).toBe(`${STRANGER}:${CONTROL}`);
  });

  it("have numbers that start at random, and do not return while the peer may remember them", () => {
    expect(new Set(Array.from({ length: 8 }, () => new Sequences(1).take(0))).size).toBeGreaterThan(4);
    const sequences = new Sequences(69_000);
    const taken = Array.from({ length: 65_536 }, (_, index) => sequences.take(index < 1024 ? 0 : 5000));
    expect([new Set(taken).size, taken.includes(undefined)]).toEqual([65_536, false]);
    expect([sequences.take(68_999), sequences.forgotten(73_999)]).toEqual([undefined, false]);
    const again = Array.from({ length: 1025 }, () => sequences.take(69_000));
    expect(again).toEqual([...taken.slice(0, 1024), undefined]);
  });

  it("end at a stop, which leaves no timer", async () => {
    const { ask, gsn, events, timers, says } = await watching();
    ask("DELETE");
    await gsn.stop();
    expect([events, timers.size, gsn.paths(), await says(DELETE)]).toEqual([["DELETE timeout"], 0, [], []]);
    expect(gsn.send(GGSN, 1, bytes("45"))).toBe(false);
  });
});

describe("a peer's requests (7.6)", () => {
  const accepted = (port = CONTROL) => [datagram(framed(21, 9, 0x400, "0180"), CONTROL, port)];

  it("are served once for a minute, and answered at the port that each copy came from", async () => {
    const { says, advance, events } = await gsnRig();
    expect(await says(DELETE, { port: 40_000 })).toEqual(accepted(40_000));
    advance(59_999);
    expect(await says(DELETE, { port: 40_001 })).toEqual(accepted(40_001));
    expect(events).toHaveLength(1);
    await says(framed(20, 0x23, 0x400, "13ff 1405"));
    await says(DELETE, { address: STRANGER });
    advance(1);
    await says(DELETE);
    expect(events).toHaveLength(4);
  });

  it("are not served twice at once, but again after a failure", async () => {
    const { says, user, events } = await gsnRig();
    const { serve } = user;
    let fail = () => {};
    user.serve = () => new Promise((_, reject) => (fail = reject));
    expect(await says(DELETE)).toEqual([]);
    user.serve = serve;
    expect([await says(DELETE), events]).toEqual([[], []]);
    fail();
    await new Promise(setImmediate);
    expect(await says(DELETE)).toEqual(accepted());
  });

  it("are refused when too many are being served, and the oldest response gives way", async () => {
    const { says, user, events, alarms, advance } = await gsnRig({ serving: 1, responses: 1 });
    for (const request of [DELETE, framed(20, 1, 1, "1405"), DELETE]) await says(request);
    expect(events).toHaveLength(3);
    const { serve } = user;
    user.serve = () => new Promise(() => {});
    await says(framed(18, 1, 2, "1405"));
    expect(await says(framed(18, 1, 3, "1405"))).toEqual([datagram(framed(19, 0, 3, "01c7"))]);
    expect([await says(framed(20, 1, 4, "1405")), alarms]).toEqual([[], ["gn-limit", "gn-limit"]]);
    user.serve = serve;
    advance(60_000);
    expect(await says(DELETE)).toEqual(accepted());
  });

  it("get no answer, nor do echoes, until we have a restart counter", async () => {
    const { says, user, events } = await gsnRig();
    user.recovery = () => undefined;
    for (const request of [DELETE, framed(20, 1, 1), framed(1, 0, 1)]) expect(await says(request)).toEqual([]);
    expect(events).toEqual([]);
  });
});

describe("protocol errors (11.1)", () => {
  const UNKNOWN_EXTENSION = "3614000a00000001 0002 00 c1 01ffff00 1405";
  const SUPPORTED = framed(31, 0, 0, "8d01c0");

  it.each([
    ["a missing element", framed(20, 1, 2), [datagram(framed(21, 0, 2, "01ca"), CONTROL, 40_000)]],
    ["one cut short", framed(18, 1, 2, "14"), [datagram(framed(19, 0, 2, "01c9"), CONTROL, 40_000)]],
    ["an unknown TV", framed(27, 1, 2, "0600"), [datagram(framed(28, 0, 2, "01c1"), CONTROL, 40_000)]],
    ["GTPv2", "40010009000001000300010001", [datagram(framed(3, 0, 0), CONTROL, 40_000)]],
    ["an extension", UNKNOWN_EXTENSION, [datagram(SUPPORTED), datagram(framed(21, 0, 2, "01d6"), CONTROL, 40_000)]],
    ["Version Not Supported", "4003000400000100", []],
    ["a request for a GGSN", framed(16, 0, 2, "1405"), []],
    ["a faulty request for a GGSN", framed(16, 0, 2), []],
    ["a request with no sequence number", "3014000200000001 1405", []],
    ["a G-PDU on the control plane", "30ff000100000001 45", []],
    ["an Error Indication on the control plane", ERROR_INDICATION, []],
  ])("%s gets what is due, and never reaches the user", async (_what, hex, answer) => {
    const { says, events } = await gsnRig();
    expect([await says(hex, { port: 40_000 }), events]).toEqual([answer, []]);
  });

  it("on the user plane draw only the list of extension headers", async () => {
    const { says } = await gsnRig();
    for (const hex of ["40010009000001000300010001", framed(20, 1, 2), DELETE]) {
      expect(await says(hex, { to: USER })).toEqual([]);
    }
    expect(await says("34ff000900000001 0000 00 85 01000000 45", { to: USER })).toEqual([datagram(SUPPORTED, USER)]);
  });

  it("are answered at a limited rate, as are a stranger's echoes but not a peer's", async () => {
    const { says, advance, gsn } = await watching({ refusals: 2, echoes: 1 });
    const count = async (hex: string, address: string) => {
      let answers = 0;
      for (let sent = 0; sent < 5; sent++) answers += (await says(hex, { address })).length;
      return answers;
    };
    const round = async () => [
      await count(framed(20, 1, 2), GGSN),
      await count(framed(1, 0, 1), STRANGER),
      await count(framed(1, 0, 1), GGSN),
    ];
    expect(await round()).toEqual([2, 1, 5]);
    advance(1000);
    expect([await round(), gsn.counters.rateLimited]).toEqual([[2, 1, 5], 14]);
  });

  it("that a peer finds in ours raise an alarm", async () => {
    const { says, alarms } = await watching();
    for (const address of [STRANGER, GGSN]) expect(await says(framed(3, 0, 0), { address })).toEqual([]);
    expect(alarms).toEqual(["gn-incompatible"]);
  });
});

describe("a path (7.2, 11.2)", () => {
  it("has its echoes answered on both ports, with our counter on the control plane alone", async () => {
    const { says } = await gsnRig();
    expect(await says(framed(1, 0, 5), { port: 999 })).toEqual([datagram(framed(2, 0, 5, "0e07"), CONTROL, 999)]);
    expect(await says(framed(1, 0, 5), { to: USER })).toEqual([datagram(framed(2, 0, 5, "0e00"), USER)]);
  });

  it("fails after N3 echoes, is told once, and recovers", async () => {
    const { gsn, advance, answers, events, timers } = await watching();
    gsn.watch(GGSN);
    expect([advance(59_999), advance(9000), events]).toEqual([[], [ECHO, ECHO, ECHO], []]);
    advance(100_000);
    expect([events, gsn.paths()]).toEqual([[`down ${GGSN}`], [{ peer: GGSN, state: "down", recovery: 1 }]]);
    await answers(advance(12_000)[0], "0e01");
    expect(events).toEqual([`down ${GGSN}`, `up ${GGSN}`]);
    gsn.unwatch(GGSN);
    expect([gsn.paths(), timers.size]).toEqual([[], 0]);
  });

  it("is probed when a request times out", async () => {
    const { ask, advance, events } = await watching();
    ask("CREATE");
    expect(advance(9000).at(-1)).toEqual(ECHO);
    advance(9000);
    expect(events).toEqual(["CREATE timeout", `down ${GGSN}`]);
  });

  it("does not fail while other responses come", async () => {
    const { ask, advance, answers, events } = await watching();
    advance(60_000);
    await answers(ask("DELETE"), "0180");
    advance(17_999);
    expect(events).toEqual(["DELETE 128"]);
    advance(1);
    expect(events).toEqual(["DELETE 128", `down ${GGSN}`]);
  });

  it("is not watched past the limit", async () => {
    const { gsn, heard, alarms } = await watching({ peers: 1 });
    gsn.watch(STRANGER);
    expect([heard(), alarms, gsn.paths().length]).toEqual([[], ["gn-limit"], 1]);
  });
});

describe("a peer's restart (11.4)", () => {
  it("ends our updates and deletes, but not a create or what is asked on hearing of it", async () => {
    const { ask, answers, advance, events, user } = await watching();
    const [, , waiting, answered] = [ask("UPDATE"), ask("DELETE"), ask("CREATE"), ask("CREATE")];
    const elsewhere = ask("DELETE", STRANGER);
    let later = waiting;
    user.recoveryOf = (_peer, counter) => {
      events.push(`recovery ${counter}`);
      later = ask("DELETE");
    };
    await answers(answered, "0180 0e02");
    expect(events).toEqual(["recovery 2", "UPDATE timeout", "DELETE timeout", "CREATE 128"]);
    expect(advance(3000).map(({ hex }) => hex)).toEqual([waiting.hex, elsewhere.hex, later.hex]);
  });

  it("is heard in its request, before that is served, and clears the responses kept for it", async () => {
    const { says, events } = await watching();
    await says(DELETE);
    await says(framed(18, 1, 1, "0e05 1405"), { address: STRANGER });
    events.length = 0;
    await says(framed(18, 1, 1, "0e02 1405"));
    await says(DELETE);
    expect(events).toEqual([
      `recovery ${GGSN} 2`,
      "serve UPDATE-PDP-CONTEXT-REQUEST 1",
      "serve DELETE-PDP-CONTEXT-REQUEST 34",
    ]);
  });
});

describe("the user plane (TS 29.281)", () => {
  it("carries packets both ways, and goes on after the user has thrown", async () => {
    const { gsn, says, heard, events, user, alarms, socket } = await gsnRig();
    expect(gsn.send(GGSN, 0xfedcba98, bytes("4501"))).toBe(true);
    expect(heard()).toEqual([datagram("30ff0002fedcba984501", USER)]);
    for (const hex of ["30ff000100000001 45", framed(255, 2, 0, "46"), "30ff000200000003 45", "30ff000000000004"]) {
      await says(hex, { to: USER });
    }
    expect(events).toEqual([`packet 1 45 ${GGSN}`, `packet 2 46 ${GGSN}`]);
    user.packet = () => JSON.parse("");
    await says("30ff000100000001 45", { to: USER });
    expect(alarms).toEqual(["gn-malformed", "internal-error"]);
    expect(gsn.send(GGSN, 1, Buffer.alloc(65_536))).toBe(false);
    socket.full = true;
    expect(gsn.send(GGSN, 1, bytes("45"))).toBe(false);
    expect(gsn.counters).toMatchObject({ packetsSent: 1, packetsReceived: 3, unsent: 2, malformed: 1 });
  });

  it("sends an Error Indication with our address, at a limited rate and never for TEID 0 (7.3.1)", async () => {
    const { gsn, heard } = await gsnRig({ errorIndications: 1 });
    for (const teid of [0, 99, 100]) gsn.indicateError(GGSN, teid);
    expect(heard()).toEqual([datagram(framed(26, 0, 0, "1000000063 8500047f000001"), USER)]);
  });

  it("passes an Error Indication on, and probes unless an echo is under way or just answered", async () => {
    const { says, advance, events } = await watching();
    const indicate = () => says(ERROR_INDICATION, { to: USER });
    expect(await indicate()).toEqual([]);
    advance(1000);
    expect([await indicate(), await indicate()]).toEqual([[ECHO], []]);
    expect(events).toEqual(Array(3).fill(`error 99 ${GGSN}`));
  });
});
