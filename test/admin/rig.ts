/** The admin server on a real engine, whose clock and peers the test controls. */
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { z } from "zod";
import { startAdmin } from "../../src/admin/server.js";
import { SGSN } from "../../src/machines/sgsn/machine.js";
import { VLR } from "../../src/machines/vlr/machine.js";
import { AdminClient } from "../support/admin-client.js";
import { imsiAt, OWN, PEER, startEngine } from "../support/engine.js";

export const IMSI = imsiAt(1);
export const ONE = `/v1/associations/${IMSI}`;

/** Holds each answer of a documented route to the schema that the node's own OpenAPI document gives for it. */
export class CheckedClient extends AdminClient {
  #document;

  async request(method, path, body) {
    this.#document ??= super.request("GET", "/openapi.json");
    const { paths, components } = (await this.#document).body;
    const answer = await super.request(method, path, body);
    const route = Object.keys(paths).find((known) => RegExp(`^${known.replace(/{\w+}/g, "[^/]+")}(\\?|$)`).test(path));
    const responses = paths[route]?.[method.toLowerCase()]?.responses;
    if (responses && answer.status !== 204) {
      const { schema } =
        answer.status < 300
          ? responses[answer.status].content["application/json"]
          : responses.default.content["application/problem+json"];
      const whole = JSON.stringify({ ...schema, $defs: components.schemas });
      z.fromJSONSchema(JSON.parse(whole.replaceAll("#/components/schemas/", "#/$defs/"))).parse(answer.body);
    }
    return answer;
  }
}

/** Unlike fetch, sends the path and the headers exactly as given. */
function rawRequest(url, method, path, headers = {}, body = undefined) {
  return new Promise((resolve, reject) => {
    request(url, { method, path, headers, agent: false }, async (answer) =>
      resolve({ status: answer.statusCode, headers: answer.headers, text: await text(answer) }),
    )
      .on("error", reject)
      .end(body);
  });
}

export async function startRig(role = "vlr", { token = undefined, attach = true, ...engineOptions } = {}) {
  const rig = await (await startEngine({ machine: role === "vlr" ? VLR : SGSN, ...engineOptions })).connect();
  const logged = [];
  const sigtran = { active: true, links: () => [] };
  const peerSettings = () => [{ number: PEER, pointCode: "0.23.1" }];
  const tokens = token ? [{ name: "admin.token", scope: "admin", token }] : [];
  const admin = await startAdmin({
    node: { role, engine: rig.engine, number: OWN, version: "1.2.3", store: "memory", sigtran, peerSettings },
    settings: { listen: { host: "127.0.0.1", port: 0 }, audit: "all", tokens },
    log: pino({ level: "trace" }, { write: (line) => logged.push(line) }),
  });
  onTestFinished(() => admin.close());
  if (role === "vlr" && attach) await rig.attach([IMSI]);
  return {
    ...rig,
    admin,
    sigtran,
    logged,
    api: new CheckedClient(admin.url, token),
    raw: rawRequest.bind(null, admin.url),
  };
}
