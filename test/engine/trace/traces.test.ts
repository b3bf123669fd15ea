import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { GsTap } from "../../../src/engine/trace/gs.js";
import { MAX_BYTES, MAX_TRACES, RETENTION, Tracer } from "../../../src/engine/trace/tracer.js";
import { encodeM3ua } from "../../../src/protocols/sigtran/m3ua/codec.js";
import { attach, CELL, freshImsi, SGSN, startPair, VLR } from "../../support/node.js";

describe("over REST", () => {
  let pair;
  beforeAll(async () => {
    pair = await startPair({ sgsn: { admin: { allowRaw: true } } });
  });
  afterAll(() => pair.stop());

  it("keeps one subscriber's messages, and reads on from a seq", async () => {
    const { api } = pair.vlr;
    const imsi = freshImsi();
    const { status, body } = await api.request("POST", "/v1/traces", { imsi });
    expect([status, body]).toMatchObject([201, { imsi, active: true, count: 0 }]);
    await attach(api, pair.sgsn.api);
    await attach(api, pair.sgsn.api, CELL, imsi);
    const path = `/v1/traces/${body.id}`;
    expect((await api.get(path)).messages).toMatchObject([
      { seq: 1, direction: "in", interface: "gs", peer: SGSN.number, imsi, type: "LOCATION-UPDATE-REQUEST" },
      { seq: 2, direction: "out", peer: SGSN.number, type: "LOCATION-UPDATE-ACCEPT", fields: { imsi } },
      { seq: 3, direction: "in", type: "TMSI-REALLOCATION-COMPLETE" },
    ]);
    expect(await api.get(`${path}?after=2`)).toMatchObject({ count: 3, messages: [{ seq: 3 }] });
    expect(await api.list("traces")).toMatchObject([{ id: body.id }]);
    expect((await api.request("DELETE", path)).status).toBe(204);
    expect((await api.request("GET", path)).status).toBe(404);
  });

  it("shows a raw message of no known type with its answer (16.3), and ends at its bound", async () => {
    const { id } = await pair.vlr.api.call("POST", "/v1/traces", { peer: SGSN.number, maxMessages: 2 });
    await pair.sgsn.api.call("POST", `/v1/peers/${VLR.number}/raw`, { hex: "FE00" });
    await vi.waitFor(async () =>
      expect(await pair.vlr.api.get(`/v1/traces/${id}`)).toMatchObject({
        active: false,
        endedBy: "max-messages",
        messages: [{ type: "UNKNOWN", hex: "fe00", fault: { clause: "16.3" } }, { type: "MOBILE-STATUS" }],
      }),
    );
  });

  it("sends nothing raw unless configured, and warns when it is", async () => {
    const answer = await pair.vlr.api.request("POST", `/v1/peers/${SGSN.number}/raw`, { hex: "fe" });
    expect(answer).toMatchObject({ status: 404, body: { detail: expect.stringContaining("admin.allowRaw") } });
    expect(pair.sgsn.output()).toContain("admin.allowRaw is true");
    expect(pair.vlr.output()).not.toContain("admin.allowRaw is true");
  });

  it.each([
    [{}, 400],
    [{ imsi: "001010000000001", peer: SGSN.number }, 400],
    [{ peer: SGSN.number, duration: "2d" }, 400],
    [{ peer: SGSN.number, maxMessages: 10_001 }, 400],
    [{ peer: "12345" }, 404],
  ])("refuses %j", async (body, status) => {
    expect((await pair.vlr.api.request("POST", "/v1/traces", body)).status).toBe(status);
  });
});

const request = { peer: "123", maxMessages: 100, duration: 1000 };
const ends = { local: { hosts: ["127.0.0.1"], port: 1 }, remote: { hosts: ["127.0.0.1"], port: 2 } };

describe("bounds", () => {
  afterEach(() => vi.useRealTimers());

  it("switches off after the duration, and later forgets the trace", () => {
    vi.useFakeTimers();
    const tracer = new Tracer();
    const trace = tracer.start(request);
    expect(tracer.on).toBe(true);
    vi.advanceTimersByTime(1000);
    expect([tracer.on, tracer.get(trace.id).endedBy]).toEqual([false, "duration"]);
    vi.advanceTimersByTime(RETENTION);
    expect(tracer.list()).toEqual([]);
  });

  it("refuses a trace while all are active, and else gives up an ended one", () => {
    vi.useFakeTimers();
    const tracer = new Tracer();
    const first = tracer.start({ ...request, peer: "456" });
    for (let count = 1; count < MAX_TRACES; count++) tracer.start(request);
    expect(tracer.start(request)).toBeUndefined();
    tracer.record({ peer: "456", bytes: Buffer.alloc(MAX_BYTES + 1), carrier: ends });
    expect(first).toMatchObject({ endedBy: "max-bytes", messages: [] });
    expect(tracer.start(request)).toBeDefined();
    expect(tracer.get(first.id)).toBeUndefined();
  });
});

describe("below BSSAP+", () => {
  function traced(...sccp) {
    const tracer = new Tracer();
    onTestFinished(() => tracer.clear());
    const trace = tracer.start(request);
    const tap = new GsTap(tracer, "vlr", { variant: "itu", ssn: 98 }, () => [{ id: "123", pointCode: 1 }]);
    for (const hex of sccp) {
      const data = Buffer.from(hex.replaceAll(" ", ""), "hex");
      const protocolData = { opc: 1, dpc: 2, si: 3, ni: 0, mp: 0, sls: 0, data };
      tap.message("in", encodeM3ua({ type: "DATA", protocolData }), 1, ends);
    }
    return trace.messages;
  }

  it("joins the segments of an XUDT (Q.713 4.18)", () => {
    const xudt = (data, flags) => `11 01 0f 04 06 08 0e 024262 024262 06${data} 1004${flags}000001 00`;
    const messages = traced(xudt("0e0108091010", "c1"), xudt("1032547698 7f", "40"));
    expect(messages).toMatchObject([
      { type: "ALERT-ACK", imsi: "001010123456789", carrier: { payloads: { length: 2 } } },
    ]);
  });

  it("shows a returned message, and one that SCCP cannot read", () => {
    expect(traced("0a 04 03 05 07 024262 024262 0b 0d01080910101032547698", "09")).toMatchObject([
      { type: "UDTS", imsi: "001010123456789", fields: { returned: "ALERT-REQUEST", returnCause: "unequipped-user" } },
      { type: "SCCP", fault: { detail: expect.stringContaining("invalid-pointer") } },
    ]);
  });
});
