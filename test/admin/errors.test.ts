import { describe, expect, it } from "vitest";
import { ONE, startRig } from "./rig.js";

const JSON_TYPE = { "content-type": "application/json" };

function problemIn({ status, headers, text }) {
  expect(headers["content-type"]).toMatch(/^application\/problem\+json/);
  const problem = JSON.parse(text);
  expect(problem.status).toBe(status);
  return `${status} ${problem.detail}`;
}

describe("a request that is not served", () => {
  it("names the field and what it allows, and sends nothing", async () => {
    const [vlr, sgsn] = [await startRig(), await startRig("sgsn")];
    const before = vlr.sent.length + sgsn.sent.length;
    for (const [rig, command, body, expected] of [
      [vlr, "page", { emlppPriority: 8 }, "emlppPriority: must be a whole number from 0 to 7"],
      [vlr, "page", { channelNeeded: 4 }, "channelNeeded: must be one of any, sdcch"],
      [vlr, "page", { channel: 1 }, "channel: is not known here, where the fields are channelNeeded, emlppPriority"],
      [vlr, "page", JSON.parse('{"__proto__":{"name":"forget"}}'), "__proto__: is not known"],
      [vlr, "alert", { name: "forget" }, "name: is not known here, where there are no fields"],
      [vlr, "alert", [], "body: must be a JSON object"],
      [vlr, "alert", null, "body: must be a JSON object"],
      [vlr, "alert?wait=no", {}, "wait: must be one of true, false"],
      [vlr, "alert?wiat=false", {}, "wiat: is not known"],
      [vlr, "ms-information", {}, "requested: is required, and must be a list"],
      [vlr, "ms-information", { requested: [] }, "requested: must be a list"],
      [vlr, "ms-information", { requested: ["imei", "location"] }, "requested: must be a list"],
      [vlr, "ms-information", { requested: ["msisdn"] }, "requested[0]: must be one of"],
      [vlr, "mm-information", { information: "abc" }, "information: must be 1 to 212 octets"],
      [vlr, "tunnel", { protocolDiscriminator: 1, payload: "00".repeat(221) }, "payload: must be 0 to 220 octets"],
      [vlr, "location-update-decision", { accept: true, tmsi: "ffffffff" }, "tmsi: must be allocate"],
      [sgsn, "location-update", { type: "normal", cell: "001-01-65536-1-1" }, "cell: must be MCC-MNC-LAC-RAC-CI"],
      [sgsn, "identity", { imei: 353490069873310 }, "imei: must be a string of 15 digits"],
      [sgsn, "detach", {}, "type: is required, and must be one of gprs"],
    ]) {
      const answer = await rig.raw("POST", `${ONE}/${command}`, JSON_TYPE, JSON.stringify(body));
      expect.soft(problemIn(answer)).toContain(`400 ${expected}`);
    }
    expect(vlr.sent.length + sgsn.sent.length).toBe(before);
  });

  it("is a problem document, whichever layer refuses it", async () => {
    const { raw } = await startRig();
    for (const [expected, ...request] of [
      ["400 imsi: must be 6 to 15 digits", "GET", "/v1/associations/12x"],
      ["400 ", "GET", `/v1/associations/${"1".repeat(200)}`],
      ["400 ", "GET", "/v1/associations/%zz"],
      ["400 cursor: ", "GET", "/v1/associations?cursor=x"],
      ["400 last-event-id: ", "GET", "/v1/events", { "last-event-id": "x" }],
      ["400 body: is not JSON", "POST", `${ONE}/alert`, JSON_TYPE, "{"],
      ["404 there is no route GET /v2", "GET", "/v2?x=1"],
      ["404 there is no such command; this node has page, alert", "POST", `${ONE}/ring`],
      ["404 detach belongs to the SGSN role, and this node is a VLR", "POST", `${ONE}/detach`],
      ["404 hlr-reset belongs to the SGSN role", "POST", "/v1/hlr-reset"],
      ["404 PATCH belongs to the SGSN role", "PATCH", ONE],
      ["405 /v1/reset does not take GET", "GET", "/v1/reset"],
      ["413 a body has at most 16384 bytes", "POST", `${ONE}/alert`, JSON_TYPE, " ".repeat(16_385)],
      ["415 a body must be JSON", "POST", `${ONE}/alert`, { "content-type": "text/plain" }, "{}"],
      ["415 a body must be JSON", "POST", `${ONE}/alert`, {}, "{}"],
      ["431 ", "GET", "/healthz", { long: "x".repeat(20_000) }],
    ]) {
      expect.soft(problemIn(await raw(...request))).toContain(expected);
    }
  });

  it("does not include one with an empty body, whatever its type", async () => {
    const { raw } = await startRig();
    for (const headers of [{}, JSON_TYPE, { "content-type": "application/x-www-form-urlencoded" }]) {
      expect((await raw("POST", `${ONE}/page?wait=false`, headers, "")).status).toBe(202);
    }
  });

  it("keeps a fault of ours for the log", async () => {
    const { raw, engine, logged } = await startRig();
    engine.get = () => Promise.reject(new Error("inner workings"));
    expect(problemIn(await raw("GET", ONE))).toBe("500 an internal error, which the node's log describes");
    expect(logged.join()).toContain("inner workings");
    expect(JSON.parse(logged.find((line) => line.includes("inner workings")))).toMatchObject({
      reqId: expect.stringMatching(/^req-/),
    });
  });
});

describe("access", () => {
  const token = "open-sesame";

  it("needs the token, except for the probes and the documentation", async () => {
    const { raw } = await startRig("vlr", { token });
    for (const path of ["/healthz", "/readyz", "/openapi.json", "/docs", "/docs/static/swagger-ui.css"]) {
      expect((await raw("GET", path)).status, path).toBe(200);
    }
    for (const path of [ONE, "/v1/events", "/%761/status", "/docs/../v1/status", "/v1/status?/docs", "/nothing"]) {
      expect(await raw("GET", path), path).toMatchObject({ status: 401, headers: { "www-authenticate": "Bearer" } });
    }
    for (const authorization of [token, "Bearer open", `Bearer ${token}x`, `Basic ${token}`]) {
      expect(problemIn(await raw("DELETE", ONE, { authorization }))).toMatch(/^401/);
    }
    expect((await raw("GET", ONE, { authorization: `bearer ${token}`, host: "vlr.example" })).status).toBe(200);
  });

  it("keeps the token out of the log, even when it is put in a URL", async () => {
    const { api, logged } = await startRig("vlr", { token });
    for (const path of [ONE, `/v1/events?token=${token}`, `/${token}`, `/%zz${token}`]) await api.request("GET", path);
    expect(logged.join()).toContain("request served");
    expect(logged.join()).not.toContain(token);
  });

  it("without a token, refuses foreign pages and rebound names", async () => {
    const { raw, admin, api } = await startRig();
    for (const headers of [
      { origin: "http://site.example" },
      { origin: "null" },
      { origin: "http://127.0.0.1:1" },
      { host: "site.example", origin: "http://site.example" },
      { host: "127.0.0.1.site.example" },
      { "sec-fetch-site": "cross-site", "sec-fetch-dest": "image" },
    ]) {
      expect(problemIn(await raw("POST", "/v1/reset?wait=false", headers))).toMatch(/^403/);
    }
    expect(await api.get(ONE)).toMatchObject({ state: "Gs-ASSOCIATED" });
    for (const headers of [{ origin: admin.url }, { host: "localhost:9" }, { host: "[::1]:9" }]) {
      expect((await raw("GET", ONE, headers)).status).toBe(200);
    }
  });
});
