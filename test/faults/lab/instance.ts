/** `gslink serve`, and its REST interface. */
import { writeFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import type { Json } from "../../support/admin-client.js";
import { eventually } from "../wait.js";
import { Host, type Place } from "./host.js";

const PORT = 8080;
const START_LIMIT_MS = 90_000;
const ANSWER_LIMIT_MS = 20_000;

export interface Answer {
  /** 0 if none came. */
  readonly status: number;
  readonly body?: Json;
}

export class Instance extends Host {
  readonly #agent = new Agent({ keepAlive: true });

  /** `index` is also that of its link at the peer. */
  constructor(
    readonly index: number,
    place: Place,
    private readonly main: string,
    settings: object,
  ) {
    super(`gslink-${index}`, 31 + index, place);
    const admin = { listen: `127.0.0.1:${PORT + index}` };
    writeFileSync(join(this.dir, "node.yaml"), JSON.stringify({ ...settings, admin }));
  }

  async start(): Promise<void> {
    await this.run(process.execPath, [this.main, "serve", "--config", "node.yaml"]);
    await eventually(`${this.name} to listen`, () => this.get("/healthz"), START_LIMIT_MS);
  }

  /** By node:http, since fetch would take more processor time than the node under test. */
  request(method: string, path: string, body?: object): Promise<Answer> {
    const headers = body && { "content-type": "application/json" };
    const options = { host: "127.0.0.1", port: PORT + this.index, method, path, headers, agent: this.#agent };
    return new Promise<Answer>((resolve, reject) => {
      const call = request({ ...options, timeout: ANSWER_LIMIT_MS }, (response) => {
        const read = text(response).then((json) => (json === "" ? undefined : JSON.parse(json)));
        resolve(read.then((parsed) => ({ status: response.statusCode, body: parsed })));
      });
      call.on("timeout", () => call.destroy()).on("error", reject);
      call.end(body && JSON.stringify(body));
    }).catch(() => ({ status: 0 }));
  }

  async get(path: string): Promise<Json> {
    const { status, body } = await this.request("GET", path);
    if (status !== 200) throw new Error(`${this.name} answers ${path} with ${status} ${body?.detail ?? ""}`);
    return body;
  }

  async alarms(): Promise<string[]> {
    return (await this.get("/v1/alarms")).items.map(({ name }) => name);
  }
}
