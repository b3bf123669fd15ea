import { readFileSync } from "node:fs";
import { PassThrough } from "node:stream";
import { setImmediate as turn } from "node:timers/promises";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { withEvents } from "../../scripts/declared-pages.js";
import { streamEvents } from "../../src/admin/event-stream.js";
import { MAX_EVENT_CLIENTS } from "../../src/admin/routes/events.js";
import { EVENT_TYPES } from "../../src/admin/schemas/events.js";
import { Refusal } from "../../src/engine/api.js";
import { MemoryStore } from "../../src/store/memory.js";
import { EventStream } from "../support/admin-client.js";
import { imsiAt } from "../support/engine.js";
import { IMSI, ONE, startRig } from "./rig.js";

const ACCEPTED = "location-update-accepted";
const imsisIn = (stream) => stream.seen.filter(({ type }) => type === ACCEPTED).map(({ imsi }) => imsi);

describe("GET /v1/events", () => {
  it("begins at the present, and resumes after Last-Event-ID", async () => {
    const { api, attach } = await startRig();
    const live = await api.events();
    await attach([imsiAt(2)]);
    const { id } = await live.next(ACCEPTED);
    expect(imsisIn(live)).toEqual([imsiAt(2)]);
    live.close();
    await attach([imsiAt(3), imsiAt(4)]);
    const resumed = await api.events(id);
    await expect.poll(() => imsisIn(resumed)).toEqual([imsiAt(3), imsiAt(4)]);
  });

  it("filters by IMSI and type, from ?after", async () => {
    const { api, admin, attach } = await startRig();
    await attach([imsiAt(2)]);
    await api.call("DELETE", `/v1/associations/${imsiAt(2)}`);
    await api.call("DELETE", ONE);
    const { body } = await fetch(`${admin.url}/v1/events?after=0-0&imsi=${IMSI}&type=forgotten,detached`);
    const stream = new EventStream(body, new AbortController());
    await stream.next("forgotten", IMSI);
    expect(stream.seen).toHaveLength(1);
  });

  it.each([
    ["pageing", '"pageing" is no event type. Did you mean paging?'],
    ["paging,tunel", '"tunel" is no event type. Did you mean tunnel?'],
    ["PAGING", "Did you mean paging?"],
    ["location_update_accepted", "Did you mean location-update-accepted?"],
    ["page-acknowledged", "is no event type"],
    ["constructor", "The types are alarm, alarm-changed,"],
    ["paging,", "must be up to 64 event types"],
    ["", "must be up to 64 event types"],
  ])("refuses ?type=%s", async (type, words) => {
    const { status, body } = await (await startRig()).api.request("GET", `/v1/events?type=${type}`);
    expect({ status, field: body.errors[0].field }).toEqual({ status: 400, field: "type" });
    expect(body.detail).toContain(words);
  });

  it("refuses more than 64 types", async () => {
    const { api } = await startRig();
    expect(await api.request("GET", `/v1/events?type=${Array(65).fill("paging")}`)).toMatchObject({ status: 400 });
  });

  it("takes every declared type, also those of the other role", async () => {
    const { admin } = await startRig();
    for (const types of [EVENT_TYPES.slice(0, 32), EVENT_TYPES.slice(32)]) {
      const answer = await fetch(`${admin.url}/v1/events?type=${types.join()}`);
      await answer.body.cancel();
      expect(answer.status).toBe(200);
    }
  });

  it("tells a consumer that events are gone, and goes on with those that are kept", async () => {
    const { api, attach } = await startRig("vlr", { store: new MemoryStore(10) });
    await attach(Array.from({ length: 100 }, (_, index) => imsiAt(index + 2)));
    const stream = await api.events("0-0");
    await stream.next(ACCEPTED, imsiAt(101));
    expect(stream.seen[0]).toMatchObject({ type: "events-missed", after: "0-0", id: undefined });
  });

  it("refuses a client too many, frees the place of one that leaves, and ends on close", async () => {
    const { api, admin } = await startRig();
    const streams = await Promise.all(Array.from({ length: MAX_EVENT_CLIENTS }, () => api.events()));
    expect(await api.request("GET", "/v1/events")).toMatchObject({ status: 503, body: { reason: "overload" } });
    streams.pop().close();
    streams.push(await vi.waitFor(() => api.events(), 10_000));
    await admin.close();
    await Promise.all(streams.map(({ ended }) => ended));
  });
});

it("the manual's tables of events are those of the declarations", () => {
  const page = readFileSync(new URL("../../docs/reference/events.md", import.meta.url), "utf8");
  expect(page).toContain("| `tunnel-failed` | subscriber | The peer declined one | `peer`, `cause`, `causeName` |");
  expect(page, "run npm run docs").toBe(withEvents(page));
});

describe("one consumer's stream", () => {
  const page = { events: [{ id: "1-1", event: { type: "tunnel", at: 0, payload: "a\nb" } }], missed: false };
  const silence = () => new Promise(() => {});

  function start(next, out = new PassThrough()) {
    const ended = new AbortController();
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval"] });
    onTestFinished(() => {
      ended.abort();
      vi.useRealTimers();
    });
    void streamEvents({ next }, { after: "0-0" }, out, ended.signal);
    return out.setEncoding("utf8");
  }

  it("writes frames, then keep-alive comments that carry the position", async () => {
    const out = start(vi.fn(silence).mockResolvedValueOnce(page));
    await vi.advanceTimersByTimeAsync(15_000);
    expect(out.read()).toBe(
      ': connected\nid: 0-0\n\nid: 1-1\nevent: tunnel\ndata: {"type":"tunnel","at":0,"payload":"a\\nb"}\n\n: keep-alive\nid: 1-1\n\n',
    );
  });

  it("reads no further while the consumer takes nothing, and drops it after a minute", async () => {
    const next = vi.fn().mockResolvedValue(page);
    const out = start(next, new PassThrough({ highWaterMark: 1 }));
    for (let count = 0; count < 20; count++) await turn();
    expect([next.mock.calls.length, out.destroyed]).toEqual([1, false]);
    await vi.advanceTimersByTimeAsync(60_000);
    expect(out.destroyed).toBe(true);
  });

  it("outlasts an outage of the store, at the same position", async () => {
    const next = vi.fn(silence).mockResolvedValueOnce(page).mockRejectedValueOnce(new Refusal("store", "down"));
    start(next);
    await vi.waitFor(() => expect(next.mock.calls.map(([after]) => after)).toEqual(["0-0", "1-1", "1-1"]), 10_000);
  });
});
