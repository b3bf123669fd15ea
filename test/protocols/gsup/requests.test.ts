import { expect, it } from "vitest";
import { Requests } from "../../../src/protocols/gsup/requests.js";

function rig(window = 2, queue = 3) {
  let now = 0;
  const sent: string[] = [];
  const ended: string[] = [];
  const requests = new Requests(
    { window, queue },
    ({ imsi }) => sent.push(imsi),
    () => {},
    () => now,
  );
  requests.connected();
  const procedure = "UPDATE-LOCATION";
  /** A label's first letter stands for the IMSI. */
  function ask(label: string, expiresAt = 1000) {
    const done = (answer) => ended.push(`${label} ${answer.kind ?? answer}`);
    const request = { message: { procedure, kind: "request", imsi: label[0] }, expiresAt, done };
    requests.add(request);
    return request;
  }
  function at(time: number) {
    now = time;
    requests.tick();
  }
  const answer = (imsi: string, kind = "result") => requests.answered({ procedure, kind, imsi });
  return { requests, sent, ended, ask, at, answer };
}

it("keeps to the window, refuses past the queue, and never sends what expired or was withdrawn", () => {
  const { requests, sent, ended, ask, at, answer } = rig();
  const [, , , d] = [ask("a"), ask("b"), ask("c", 10), ask("d"), ask("e"), ask("f")];
  expect([sent, ended]).toEqual([["a", "b"], ["f overflow"]]);
  requests.withdraw(d);
  at(10);
  answer("a");
  expect(sent).toEqual(["a", "b", "e"]);
  expect(ended).toEqual(["f overflow", "c expired", "a result"]);
});

it("holds an IMSI's next request until the earlier is answered", () => {
  const { requests, sent, ended, ask, answer } = rig();
  requests.withdraw(ask("a1"));
  ask("a2");
  expect(sent).toEqual(["a"]);
  answer("a", "error");
  answer("a");
  expect(ended).toEqual(["a1 error", "a2 result"]);
});

it.each([
  ["was late", 1100, 2],
  ["was lost, and asks again", 1300, 3],
])("gives a newer request its own answer when the older one's %s", (_, time, sendings) => {
  const { sent, ended, ask, at, answer } = rig();
  ask("a1");
  at(1000);
  ask("a2", 5000);
  expect(answer("a")).toBe(false);
  at(time);
  expect(sent).toHaveLength(sendings);
  answer("a", "error");
  expect(ended).toEqual(["a1 expired", "a2 error"]);
});

it("fails what a lost connection carried, and keeps the rest for the next", () => {
  const { requests, sent, ended, ask } = rig(1);
  ask("a");
  ask("b");
  requests.disconnected();
  expect([sent, ended]).toEqual([["a"], ["a disconnected"]]);
  requests.connected();
  expect(sent).toEqual(["a", "b"]);
});
