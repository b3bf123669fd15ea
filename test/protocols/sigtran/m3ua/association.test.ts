import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { sigtranSchema } from "../../../../src/node/config/sigtran.js";
import { Association } from "../../../../src/protocols/sigtran/m3ua/association.js";
import { RouteTable } from "../../../../src/protocols/sigtran/m3ua/route-table.js";
import { m3ua, nameOf, tlv, uint } from "../../../support/peer.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const THEM = tlv(0x12, "000000b9");
const DATA = m3ua("DATA", tlv(0x210, "000000b9 000000ba 03000000 aa"));

/** A connecting association on a connection that the test drives, with the default timers. */
async function associate(streams = 2, link = {}) {
  const [settings] = sigtranSchema.parse({
    pointCode: 186,
    links: [{ name: "stp", connect: "127.0.0.1:1", ...link }],
  }).links;
  const sent = [];
  const told = [];
  const user = {
    transfer: () => told.push("data"),
    pause: () => told.push("pause"),
    resume: () => told.push("resume"),
  };
  const routes = new RouteTable();
  const routeSet = routes.routeSet(185, {}, user);
  let handler;
  const connection = {
    streams,
    start(given) {
      handler = given;
    },
    send: (bytes, stream) => sent.push({ name: nameOf(bytes), stream, bytes }) > 0,
    close: vi.fn(),
  };
  const owner = { settings, counters: {}, changed() {}, fault: vi.fn(), trouble: vi.fn() };
  const association = new Association(
    connection,
    { variant: "itu", pointCode: 186, networkIndicator: "national", routes, user },
    owner,
  );
  await vi.advanceTimersByTimeAsync(0);
  const receive = (...messages) => {
    for (const message of messages) handler.message(message, nameOf(message) === "DATA" ? 1 : 0);
  };
  const activate = () => {
    receive(m3ua("ASPUP ACK"), m3ua("ASPAC ACK"), m3ua("DAVA", THEM));
    sent.length = 0;
  };
  const sentAfter = (milliseconds) => {
    vi.advanceTimersByTime(milliseconds);
    return sent.splice(0).map(({ name }) => name);
  };
  return {
    receiveOn: (stream, message) => handler.message(message, stream),
    association,
    connection,
    routeSet,
    user,
    owner,
    sent,
    told,
    receive,
    activate,
    sentAfter,
  };
}

test("4.3.4.1, 4.3.4.3: ASPUP and ASPAC are repeated each T(ack) until acknowledged", async () => {
  const { receive, sentAfter } = await associate();
  expect(sentAfter(4000)).toEqual(["ASPUP", "ASPUP", "ASPUP"]);
  receive(m3ua("ASPUP ACK"), m3ua("ASPUP ACK"));
  expect(sentAfter(2000)).toEqual(["ASPAC", "ASPAC"]);
  receive(m3ua("ASPAC ACK"));
  expect(sentAfter(60_000)).toEqual(["DAUD"]);
});

test("4.5.3: DAUD is repeated while a point code is unavailable, and only then", async () => {
  const { receive, activate, sentAfter, told } = await associate();
  activate();
  receive(m3ua("DUNA", tlv(0x12, "03 0000b8")));
  expect(sentAfter(20_000)).toEqual(["DAUD", "DAUD"]);
  receive(m3ua("DAVA", THEM));
  expect(sentAfter(20_000)).toEqual([]);
  expect(told).toEqual(["resume", "pause", "resume"]);
});

test("a point code is never resumed if DAUD is answered with DUNA", async () => {
  const { association, receive, sentAfter, told } = await associate();
  receive(m3ua("ASPUP ACK"), m3ua("ASPAC ACK"), m3ua("DUNA", THEM));
  sentAfter(60_000);
  expect([told, association.inService]).toEqual([[], true]);
});

test("osmo-stp's answer to DAUD neither hides a node's arrival nor undoes a DUNA", async () => {
  const { receive, told } = await associate();
  const answer = m3ua("DAVA", THEM, tlv(4, Buffer.from("Response to DAUD\0")));
  receive(m3ua("ASPUP ACK"), m3ua("ASPAC ACK"), answer);
  expect(told.splice(0)).toEqual(["resume"]);
  receive(m3ua("DAVA", THEM), m3ua("DAVA", THEM));
  expect(told.splice(0)).toEqual(["pause", "resume"]);
  receive(m3ua("DUNA", THEM), answer);
  expect(told).toEqual(["pause"]);
});

const LABEL = tlv(4, Buffer.from("Response to DAUD\0"));

test("osmo-stp's routing table is followed, a route that goes as well as one that comes", async () => {
  const { receive, told, sentAfter } = await associate();
  receive(m3ua("ASPUP ACK"), m3ua("ASPAC ACK"), m3ua("DUNA", THEM, LABEL));
  sentAfter(0);
  for (const [answer, news] of [
    ["DAVA", "resume"],
    ["DUNA", "pause"],
    ["DAVA", "resume"],
  ]) {
    expect(sentAfter(10_000)).toEqual(["DAUD"]);
    receive(m3ua(answer, THEM, LABEL));
    expect(told.splice(0)).toEqual([news]);
  }
});

test("4.5.1: a DUNA ahead of ASPAC ACK holds, though DAUD is not answered", async () => {
  const { receive, told, sentAfter } = await associate();
  receive(m3ua("ASPUP ACK"), m3ua("DAVA", THEM), m3ua("DUNA", THEM), m3ua("ASPAC ACK"));
  expect([sentAfter(1000), told]).toEqual([["ASPUP", "ASPAC", "DAUD"], []]);
});

test("4.5.1: so does an SCON, and it lasts for as long as each audit renews it", async () => {
  const { receive, routeSet, sentAfter, user } = await associate();
  user.status = () => {};
  const scon = m3ua("SCON", THEM, tlv(0x205, "00000002"));
  receive(m3ua("ASPUP ACK"), scon, m3ua("DAVA", THEM), m3ua("ASPAC ACK"));
  for (let audit = 0; audit < 3; audit++) {
    expect(routeSet.congestion).toBe(2);
    receive(scon, m3ua("DAVA", THEM));
    expect(sentAfter(10_000)).toContain("DAUD");
  }
  receive(m3ua("DAVA", THEM));
  sentAfter(250);
  expect(routeSet.congestion).toBe(0);
});

const ERR = (code, ...rest) => m3ua("ERR", tlv(0x0c, uint(code)), ...rest);

test.each([
  ["NTFY AS-INACTIVE", m3ua("NTFY", tlv(0x0d, "0001 0002")), []],
  ["NTFY AS-PENDING", m3ua("NTFY", tlv(0x0d, "0001 0004"), tlv(6, uint(20))), []],
  ["an ASPUP ACK", m3ua("ASPUP ACK"), ["ERR"]],
  ["ERR 6 about DATA", ERR(6, tlv(7, "01000101")), []],
  ["ERR 25 about our context", ERR(25, tlv(6, uint(20))), []],
])(
  "%s says that we are inactive: traffic stops, and ASPAC follows, though not twice in T(ack)",
  async (_, news, first) => {
    const { receive, activate, sentAfter, told } = await associate(2, { routingContext: 20 });
    activate();
    receive(news);
    expect([told, sentAfter(0)]).toEqual([
      ["resume", "pause"],
      [...first, "ASPAC"],
    ]);
    receive(m3ua("ASPAC ACK"), news);
    expect([sentAfter(1999), sentAfter(1)]).toEqual([["DAUD", ...first], ["ASPAC"]]);
  },
);

test.each([
  ["NTFY AS-INACTIVE", m3ua("NTFY", tlv(0x0d, "0001 0002"), tlv(6, uint(21)))],
  ["NTFY of an alternate ASP", m3ua("NTFY", tlv(0x0d, "0002 0002"), tlv(6, uint(21)))],
  ["ASPIA ACK", m3ua("ASPIA ACK", tlv(6, uint(21)))],
  ["DUNA", m3ua("DUNA", tlv(6, uint(21)), THEM)],
  ["ERR 25", ERR(25, tlv(6, uint(21)))],
])("%s for another context changes nothing", async (_, news) => {
  const { receive, activate, told } = await associate(2, { routingContext: 20 });
  activate();
  receive(news);
  expect(told).toEqual(["resume"]);
});

test("an ASPAC ACK for another context activates nothing", async () => {
  const { association, receive, sentAfter } = await associate(2, { routingContext: 20 });
  receive(m3ua("ASPUP ACK"), m3ua("ASPAC ACK", tlv(6, uint(21))));
  expect([association.state, sentAfter(0)]).toEqual(["ASP-INACTIVE", ["ASPUP", "ASPAC", "ERR"]]);
});

test("a request that is refused is repeated less and less often, and one that is ignored is reported", async () => {
  const { receive, sentAfter, owner } = await associate(2, { ackTimeout: "1s", maxReconnectDelay: "8s" });
  receive(m3ua("ASPUP ACK"));
  sentAfter(0);
  for (const wait of [1000, 2000, 4000, 8000, 8000]) {
    receive(ERR(25));
    expect([sentAfter(wait - 1), sentAfter(1)]).toEqual([[], ["ASPAC"]]);
  }
  sentAfter(10_000);
  expect(owner.trouble).toHaveBeenLastCalledWith("no answer to ASPAC");
});

test.each([
  [{}, ["ERR"], []],
  [{ acceptStream0: true }, [], ["data"]],
])("1.4.7: DATA on stream 0, with %j", async (link, answers, delivered) => {
  const { receiveOn, activate, sent, told } = await associate(2, link);
  activate();
  receiveOn(0, DATA);
  expect([sent.map(({ name }) => name), told.slice(1)]).toEqual([answers, delivered]);
  for (const { bytes } of sent) expect(bytes.readUInt32BE(12)).toBe(9);
});

test("1.4.7: DATA keeps off stream 0, and an SLS keeps its stream", async () => {
  const { routeSet, activate, sent } = await associate(4);
  activate();
  for (const sls of [0, 1, 2, 3, 0]) routeSet.transfer(185, sls, { length: 0, writeTo() {} });
  expect(sent.map(({ stream }) => stream)).toEqual([1, 2, 3, 1, 1]);
});

test("4.3.4.3: DATA that overtakes ASPAC ACK waits for it", async () => {
  const { receive, told } = await associate();
  receive(m3ua("ASPUP ACK"), DATA);
  expect(told).toEqual([]);
  receive(m3ua("ASPAC ACK"));
  expect(told).toEqual(["resume", "data"]);
});

test.each([
  ["ASPDN ACK", "ASPUP"],
  ["ASPIA ACK", "ASPAC"],
])("4.3.4.2, 4.3.4.4: an unbidden %s stops traffic, and we send %s again", async (ack, request) => {
  const { receive, activate, sentAfter, told } = await associate();
  activate();
  receive(m3ua(ack));
  expect([told, sentAfter(2000)]).toEqual([["resume", "pause"], [request]]);
});

test("4.3.4.3: an overridden ASP stands by until the AS is pending", async () => {
  const { receive, activate, sentAfter, told } = await associate();
  activate();
  receive(m3ua("NTFY", tlv(0x0d, "0002 0002")));
  expect([told, sentAfter(60_000)]).toEqual([["resume", "pause"], []]);
  receive(m3ua("NTFY", tlv(0x0d, "0001 0004")));
  expect(sentAfter(0)).toEqual(["ASPAC"]);
});

test("a user that throws costs one message, and is reported", async () => {
  const { receive, activate, user, owner } = await associate();
  activate();
  const transfer = vi.spyOn(user, "transfer").mockImplementationOnce(() => {
    throw new Error("bug");
  });
  receive(DATA, DATA);
  expect(transfer).toHaveBeenCalledTimes(2);
  expect(owner.fault.mock.calls).toEqual([[expect.stringContaining("internal error"), new Error("bug")]]);
});

test("1.4.7: an SCTP association with no stream for DATA is closed", async () => {
  const { connection, sent } = await associate(1);
  expect([connection.close.mock.calls.length, sent]).toEqual([1, []]);
});

test("4.3.4.6: BEAT is sent each T(beat), and 2 × T(beat) without its answer closes the association", async () => {
  const { connection, receive, activate, sentAfter, told } = await associate(1, { transport: "tcp" });
  activate();
  expect(sentAfter(20_000)).toEqual(["BEAT", "BEAT"]);
  receive(m3ua("BEAT ACK"));
  expect(sentAfter(29_999)).toEqual(["BEAT", "BEAT"]);
  expect(connection.close).not.toHaveBeenCalled();
  sentAfter(1);
  expect([connection.close.mock.calls.length, told]).toEqual([1, ["resume", "pause"]]);
});

test("a peer that is silent to ten ASPUP is given up, but not one that refuses them", async () => {
  const { connection, receive, sentAfter } = await associate();
  sentAfter(18_000);
  receive(m3ua("ERR", tlv(0x0c, "0000000d")));
  expect(sentAfter(20_000)).toHaveLength(10);
  expect(connection.close).not.toHaveBeenCalled();
  sentAfter(2000);
  expect(connection.close).toHaveBeenCalledOnce();
});

test("4.3.4.4: ASPIA is repeated each T(ack), and an unblock waits for its answer", async () => {
  const { association, receive, activate, sentAfter, told } = await associate();
  activate();
  association.block(true);
  association.block(false);
  expect([sentAfter(2000), told]).toEqual([
    ["ASPIA", "ASPIA"],
    ["resume", "pause"],
  ]);
  receive(m3ua("ASPIA ACK"));
  expect(sentAfter(0)).toEqual(["ASPAC"]);
});

test("an ASPIA that is never acknowledged does not outlast the unblock", async () => {
  const { association, activate, sentAfter } = await associate();
  activate();
  association.block(true);
  expect(new Set(sentAfter(20_000))).toEqual(new Set(["ASPIA"]));
  association.block(false);
  expect(sentAfter(2000)).toEqual(["ASPAC"]);
});

test("a gateway that keeps finding our ASPAC unexpected is sent ASPUP again", async () => {
  const { receive, sentAfter } = await associate();
  receive(m3ua("ASPUP ACK"), ERR(6));
  expect(sentAfter(2000)).toEqual(["ASPUP", "ASPAC", "ASPAC"]);
  receive(ERR(6));
  expect(sentAfter(4000)).toEqual(["ASPUP"]);
  receive(m3ua("ASPUP ACK"));
  expect(sentAfter(0)).toEqual(["ASPAC"]);
});

test("an ASPAC ACK that crosses a block is followed by ASPIA", async () => {
  const { association, receive, sentAfter, told } = await associate();
  receive(m3ua("ASPUP ACK"));
  association.block(true);
  receive(m3ua("ASPAC ACK"));
  expect([sentAfter(0), told]).toEqual([["ASPUP", "ASPAC", "ASPIA"], []]);
});

test("5.6.1: in a single exchange, the IPSP that we connected to may withdraw too", async () => {
  const { receive, activate, sentAfter, told } = await associate();
  activate();
  receive(m3ua("ASPIA"), m3ua("ASPDN"));
  expect([sentAfter(0), told]).toEqual([
    ["ASPIA ACK", "ASPDN ACK"],
    ["resume", "pause"],
  ]);
});

test("closing leaves no timer", async () => {
  const { association, activate } = await associate();
  activate();
  association.close();
  expect(vi.getTimerCount()).toBe(0);
});
