import { describe, expect, it } from "vitest";
import { advanceNode } from "../../../src/machines/association/failure.js";
import { epochFor, INITIAL_NODE, resetsSince, sgsnReset } from "../../../src/machines/association/resets.js";
import { defaultSettings, sorted } from "../../support/machine.js";

const [OWN, A, B] = ["99900000001", "99900000002", "99900000003"];
const FAILURE = { kind: "failure", reason: "test" };
const TIME = { kind: "time" };

/** The two roles get different timers and counters, so that a mix-up shows. */
function nodeOf(role, reachable = new Set([A, B])) {
  const { timers, retries } = defaultSettings(OWN);
  const settings = { number: OWN, timers: { ...timers, "T12-2": 7000 }, retries: { ...retries, N12: 1 } };
  return {
    state: INITIAL_NODE,
    reachable,
    at(now, input) {
      const { next, effects } = advanceNode(this.state, input, { now, role, settings, peers: [A, B], reachable });
      this.state = next;
      return sorted(effects);
    },
  };
}

describe.each([
  ["vlr", { vlrNumber: OWN }, 4000, 2],
  ["sgsn", { sgsnNumber: OWN }, 7000, 1],
])("the %s", (role, number, guard, repeats) => {
  const indication = (to) => ({ to, type: "RESET-INDICATION", ...number });

  it("does not repeat an indication for a route that had come up before it was sent", () => {
    const node = nodeOf(role);
    node.at(500, FAILURE);
    expect(node.at(550, { kind: "reachable", peer: A, since: 400 }).sent).toEqual([]);
    expect(node.at(700, { kind: "reachable", peer: A, since: 600 }).sent).toEqual([indication(A)]);
  });

  it("tells every peer of its failure, and stops at each acknowledgement (11.2.1, 11.2.2, 12.2.1, 12.2.2)", () => {
    const node = nodeOf(role);
    expect(node.at(0, FAILURE).sent).toEqual([indication(A), indication(B)]);
    expect(node.at(1, { kind: "reset-ack", peer: A }).events).toEqual([{ type: "reset-acknowledged", peer: A }]);
    expect(node.at(guard - 1, TIME).sent).toEqual([]);
    expect(node.at(guard, TIME).sent).toEqual([indication(B)]);
  });

  it("repeats N times, tells O&M once, and still takes a late acknowledgement (11.2.3, 12.2.3)", () => {
    const node = nodeOf(role, new Set([A]));
    node.at(0, FAILURE);
    for (let n = 1; n <= repeats; n++) expect(node.at(n * guard, TIME).sent).toEqual([indication(A)]);
    expect(node.at((repeats + 1) * guard, TIME)).toMatchObject({ sent: [], alarms: ["reset-unanswered"] });
    expect(node.at(10 * guard, TIME).effects).toEqual([]);
    node.at(10 * guard, { kind: "reset-ack", peer: A });
    expect(node.at(11 * guard, { kind: "reachable", peer: A }).sent).toEqual([]);
    expect(node.state.peers[A].reset).toBe("acknowledged");
  });

  it("goes on telling a silent peer, ever more rarely, until it acknowledges", () => {
    const node = nodeOf(role, new Set([A]));
    node.at(0, FAILURE);
    const sentAt = [];
    for (let second = 1; second < 3600; second++) if (node.at(second * 1000, TIME).sent.length > 0) sentAt.push(second);
    const pauses = sentAt.slice(repeats + 1).map((second, index) => second - sentAt[repeats + index]);
    expect([sentAt[repeats], pauses]).toEqual([((repeats + 1) * guard) / 1000 + 60, [120, 240, 480, 900, 900]]);
    node.at(3_600_000, { kind: "reset-ack", peer: A });
    expect(node.at(9_000_000, TIME).effects).toEqual([]);
  });

  it.each([
    ["a repeat", guard, TIME],
    ["the route's return", 1, { kind: "reachable", peer: A }],
  ])("ends that peer's new associations too, when %s makes the peer forget them", (_name, now, input) => {
    const node = nodeOf(role);
    node.at(0, FAILURE);
    node.at(0, { kind: "reset-ack", peer: B });
    const written = epochFor(node.state, A);
    expect(node.at(now, input).sent).toEqual([indication(A)]);
    expect([A, B].map((peer) => resetsSince(node.state, peer, written))).toEqual([["own"], []]);
    expect([A, B].map((peer) => sgsnReset(node.state, 3_248_000, peer))).toEqual([role === "sgsn", false]);
  });

  it("holds the indication for a peer without a route", () => {
    const node = nodeOf(role, new Set());
    expect(node.at(0, FAILURE).sent).toEqual([]);
    expect(node.at(10 * guard, TIME).effects).toEqual([]);
    node.reachable.add(B);
    expect(node.at(10 * guard, { kind: "reachable", peer: B }).sent).toEqual([indication(B)]);
  });

  it("acknowledges a peer's indication, which is no answer to its own (11.3, 12.3)", () => {
    const node = nodeOf(role, new Set([A]));
    node.at(0, FAILURE);
    expect(node.at(1, { kind: "reset-indication", peer: A }).sent).toEqual([{ to: A, type: "RESET-ACK", ...number }]);
    expect(node.at(guard, TIME).sent).toEqual([indication(A)]);
  });

  it("ignores an acknowledgement that answers nothing", () => {
    const node = nodeOf(role);
    expect(node.at(0, { kind: "reset-ack", peer: A }).effects).toEqual([]);
    expect(node.state).toBe(INITIAL_NODE);
  });

  it("stops repeating to a peer that found the indication in error (16.1)", () => {
    const node = nodeOf(role);
    node.at(0, FAILURE);
    node.at(1, { kind: "reset-refused", peer: A });
    expect(node.at(guard, TIME).sent).toEqual([indication(B)]);
  });
});

it("'SGSN-Reset' holds from the SGSN's own failure until T12-1 expires (12.2.1)", () => {
  const node = nodeOf("sgsn");
  node.at(0, { kind: "reset-indication", peer: A });
  expect(sgsnReset(node.state, 0)).toBe(false);
  node.at(0, FAILURE);
  expect([3_247_999, 3_248_000].map((now) => sgsnReset(node.state, now))).toEqual([true, false]);
});

it("a record takes in the resets that it missed, oldest first, and none of another peer", () => {
  const node = nodeOf("sgsn");
  expect(node.at(0, { kind: "hlr-reset" }).sent).toEqual([]);
  const written = epochFor(node.state, A);
  node.at(0, { kind: "reset-indication", peer: A });
  node.at(0, FAILURE);
  expect(resetsSince(node.state, A, 0)).toEqual(["hlr", "peer", "own"]);
  expect(resetsSince(node.state, A, written)).toEqual(["peer", "own"]);
  expect(resetsSince(node.state, B, written)).toEqual(["own"]);
  expect(resetsSince(node.state, A, epochFor(node.state, A))).toEqual([]);
});
