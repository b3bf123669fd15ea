import { request } from "node:http";
import { fastify } from "fastify";
import { describe, expect, it } from "vitest";
import { requireNeeds } from "../../src/admin/rights.js";
import { ANY, joinedPair, settingsOf, started } from "../node/rig.js";
import { AdminClient } from "../support/admin-client.js";
import { CELL, SGSN, VLR } from "../support/node.js";

const SCOPES = ["read", "command", "admin"];
const secret = (scope) => `secret-of-the-scope-${scope}`;
const tokens = SCOPES.map((scope) => ({ name: `${scope}er`, scope, token: secret(scope) }));
const admin = { listen: ANY, token: secret("all"), tokens };
const IMSI = "001010123456789";
const ONE = `/v1/associations/${IMSI}`;

function logged() {
  const lines = [];
  return {
    lines,
    of: (msg) => lines.filter((line) => line.msg === msg),
    logTo: { write: (line) => lines.push(JSON.parse(line)) },
  };
}

async function guarded(role, more = {}) {
  const log = logged();
  const node = await started(settingsOf(role, undefined, { admin, ...more }), { logTo: log.logTo });
  return { ...node, log, as: (scope?) => new AdminClient(node.url, scope && secret(scope)) };
}

/** The table of docs/guides/access.md, by rule: a new route that changes something is `admin` until it is named here. */
function scopeOf(method, path) {
  if (path === "/healthz" || path === "/readyz") return undefined;
  if (method === "GET" || method === "HEAD") return path.startsWith("/v1/traces/") ? "admin" : "read";
  return path.includes("{imsi}") && method !== "DELETE" ? "command" : "admin";
}

describe("scopes", () => {
  it.each([
    ["vlr", {}],
    ["sgsn", { sgsn: { gb: { listen: ANY } } }],
  ])("every route of the %s is called with every scope, with a wrong token and with none", async (role, more) => {
    const { url, api } = await guarded(role, more);
    const { paths } = await api.get("/openapi.json");
    const routes = Object.entries(paths).flatMap(([path, operations]) =>
      Object.entries(operations).map(([method, operation]) => ({ method: method.toUpperCase(), path, operation })),
    );
    expect(routes.length).toBeGreaterThan(25);
    const heads = routes.filter(({ method, path }) => method === "GET" && path !== "/v1/events");
    for (const { method, path, operation } of [...routes, ...heads.map((route) => ({ ...route, method: "HEAD" }))]) {
      const needs = scopeOf(method, path);
      expect(operation.security, path).toEqual(needs ? [{ bearer: [needs] }] : []);
      expect(["401", "403"].map((status) => status in operation.responses)).toEqual([!!needs, !!needs]);
      for (const held of [undefined, "wrong", ...SCOPES, "all"]) {
        const headers = {
          "content-type": "application/json",
          ...(held && { authorization: `Bearer ${secret(held)}` }),
        };
        // A body that is no object keeps an admitted call from running its procedure.
        const body = method === "POST" || method === "PATCH" ? "[]" : undefined;
        const answer = await fetch(url + path.replace(/{\w+}/g, IMSI), { method, headers, body });
        const rank = [...SCOPES, "all"].indexOf(held);
        const expected = !needs ? "admitted" : rank < 0 ? 401 : rank < SCOPES.indexOf(needs) ? 403 : "admitted";
        expect([401, 403].includes(answer.status) ? answer.status : "admitted", `${method} ${path} ${held}`).toBe(
          expected,
        );
        if (expected !== 403 || method === "HEAD") await answer.body?.cancel();
        else
          expect(await answer.json()).toMatchObject({
            reason: "forbidden",
            detail: expect.stringContaining(`needs the scope ${needs}`),
          });
      }
    }
  });

  it("no spelling of a path gets round them, and each refusal is counted", async () => {
    const { url, as, log } = await guarded("vlr");
    const statusOf = (path, method = "POST") =>
      new Promise((resolve, reject) => {
        const headers = { authorization: `Bearer ${secret("read")}`, "x-http-method-override": "GET" };
        request(url, { method, path, headers }, (answer) => resolve(answer.resume().statusCode))
          .on("error", reject)
          .end();
      });
    for (const path of ["/v1/%72eset", "/v1/reset?/docs", `${url}/v1/reset`, `${ONE}/%70age`]) {
      expect(await statusOf(path), path).toBe(403);
    }
    for (const path of ["/v1/reset/", "//v1/reset", "/docs/../v1/reset", "/V1/RESET", "/v1/reset;x", "/v1%2Freset"]) {
      expect(await statusOf(path), path).toBe(404);
    }
    for (let call = 0; call < 30; call++) await as("wrong").request("POST", "/v1/reset");
    await as().request("GET", "/v1/status");
    const metrics = await as("read").get("/metrics");
    for (const [reason, count] of Object.entries({ scope: 4, "wrong-token": 30, "no-token": 1, "cross-site": 0 })) {
      expect(metrics).toContain(`gslink_admin_refusals_total{reason="${reason}"} ${count}\n`);
    }
    const refused = log.of("a caller was refused");
    expect(refused[0]).toMatchObject({ reason: "scope", token: "reader", address: "127.0.0.1", route: "/v1/reset" });
    expect(refused.filter(({ reason }) => reason === "wrong-token")).toHaveLength(10);
    expect(log.of("audit")).toEqual([]);
  });

  it("a route that declares none cannot be added", () => {
    const app = fastify();
    requireNeeds(app);
    expect(() => app.post("/v1/new", async () => "")).toThrow("POST /v1/new must declare a scope");
  });
});

describe("the audit", () => {
  it("has one line for each call that changes something, even in a silent log, and never a token", async () => {
    const { as, api, log } = await guarded("sgsn", { log: { level: "silent", maskImsi: true } });
    await as("command").call("PATCH", ONE, { cell: CELL });
    await as("read").get(ONE);
    await as("admin").call("POST", "/v1/traces", { imsi: IMSI });
    await api.request("POST", `/v1/links/${secret("read")}/block?token=${secret("all")}`, { token: secret("all") });
    await api.call("DELETE", ONE);
    const [address, path] = ["127.0.0.1", "/v1/associations/00101**********"];
    expect(log.lines).toMatchObject([
      {
        msg: "audit",
        token: "commander",
        address,
        method: "PATCH",
        route: "/v1/associations/:imsi",
        path,
        status: 200,
      },
      { token: "adminer", address, path: "/v1/traces", body: { imsi: "00101**********" }, status: 201 },
      { token: "admin.token", path: "/v1/links/[token]/block", status: 400 },
      { token: "admin.token", method: "DELETE", path, status: 204 },
    ]);
    expect(JSON.stringify(log.lines)).not.toMatch(/secret|0123456789/);
  });

  it.each([
    ["admin", ["DELETE"]],
    ["off", []],
  ])("with audit: %s records %j", async (audit, methods) => {
    const { api, log } = await guarded("sgsn", { admin: { ...admin, audit } });
    await api.call("PATCH", ONE, {});
    await api.call("DELETE", ONE);
    expect(log.of("audit").map(({ method }) => method)).toEqual(methods);
  });

  it("has one line for a caller who hangs up while its procedure runs", async () => {
    const log = logged();
    const { vlr, sgsn } = await joinedPair({}, { logTo: log.logTo });
    await sgsn.api.command(IMSI, "location-update", { type: "imsi-attach", cell: CELL });
    const events = await sgsn.api.events();
    const caller = new AbortController();
    const call = fetch(`${vlr.url}${ONE}/page`, { method: "POST", signal: caller.signal }).catch(() => "hung up");
    await events.next("paging");
    caller.abort();
    expect(await call).toBe("hung up");
    const pagings = () => log.of("audit").filter(({ path }) => path === `${ONE}/page`);
    await expect.poll(pagings).toMatchObject([{ hungUp: true, address: "127.0.0.1" }]);
    await vlr.api.command(IMSI, "a-interface", { event: "paging-response" });
    expect(pagings()).toHaveLength(1);
  });
});

describe("numbers as people send them", () => {
  it("a number may have its + in a path, a query or a body", async () => {
    const { vlr, sgsn } = await joinedPair();
    await sgsn.api.command(IMSI, "location-update", { type: "imsi-attach", cell: CELL });
    for (const plus of ["+", "%2B"]) {
      expect(await vlr.api.list(`associations?peer=${plus}${SGSN.number}`)).toMatchObject([{ imsi: IMSI }]);
      expect(await vlr.api.list(`associations?msisdn=${plus}4930`)).toEqual([]);
      expect(await sgsn.api.call("POST", `/v1/peers/${plus}${VLR.number}/drain`)).toMatchObject({ number: VLR.number });
      await sgsn.api.call("DELETE", `/v1/orders/drain/${plus}${VLR.number}`);
    }
    expect(await vlr.api.call("POST", "/v1/traces", { peer: `+${SGSN.number}` })).toMatchObject({ peer: SGSN.number });
  });

  it("a caller who sends digits as a JSON number is told to quote them", async () => {
    const { url } = await started(settingsOf("sgsn"));
    const detailOf = async (path, body) => {
      const answer = await fetch(url + path, { method: "POST", headers: { "content-type": "application/json" }, body });
      return (await answer.json()).detail;
    };
    expect(await detailOf("/v1/traces", '{"imsi":262010123456789}')).toMatch(/^imsi: must be 6 to 15 digits: quote it/);
    expect(await detailOf("/v1/traces", `{"imsi": ${IMSI}}`)).toMatch(/imsi begins with 0 or \+: quote it/);
    expect(await detailOf("/v1/traces", '{"peer":+4930}')).toMatch(/peer begins with 0 or \+: quote it/);
    expect(await detailOf("/v1/traces", '{"peer":4930}')).toMatch(/^peer: must be an E.164 number.*quote it/);
    expect(await detailOf(`${ONE}/identity`, '{"tmsi":12345678}')).toMatch(/^tmsi: .*quote it/);
    expect(await detailOf("/v1/traces", '{"maxMessages":0}')).not.toContain("quote");
  });
});
