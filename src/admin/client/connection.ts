/** HTTP to one node. Redirects are not followed, so the token goes nowhere else. */
import * as http from "node:http";
import * as https from "node:https";
import { serverFault, withPlainHost } from "../../protocols/ip/url.js";
import { GslinkError } from "./error.js";
import { checkOptions } from "./options.js";
import { agentOptions, failureOf, type TlsOptions } from "./tls.js";

/** Longer than a node lets a command wait. */
const DEFAULT_TIMEOUT = 400_000;
const MAX_TIMEOUT = 2 ** 31 - 1;
/** Well below the time for which a node or a proxy keeps an idle connection, so that none closes as it is reused. */
const IDLE_LIMIT = 4000;
const MAX_ANSWER_MIB = 16;

export interface ConnectOptions extends TlsOptions {
  /** The node's `admin.token`, or one of its `admin.tokens`. */
  readonly token?: string;
  /** Milliseconds of silence after which a call fails. The default outlasts any procedure. */
  readonly timeout?: number;
}

export interface CallOptions {
  /** Makes the call reject with the signal's reason. A procedure that has begun goes on. */
  readonly signal?: AbortSignal;
}

export interface Request extends CallOptions {
  readonly method: "GET" | "POST" | "PATCH" | "DELETE";
  readonly path: string;
  readonly query?: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly body?: object;
  readonly maxMiB?: number;
}

export function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(text);
    return typeof value === "object" && value !== null && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Without a scheme, certificates mean https: the token must not leave in the clear. */
function baseOf(address: string | URL, { ca, cert }: TlsOptions): URL {
  const written = String(address).trim();
  const url = written.includes("://") ? written : `${ca || cert ? "https" : "http"}://${written}`;
  const [fault, plain] = [serverFault(url), withPlainHost(url)];
  if (address && /^https?:/i.test(url) && !fault && URL.canParse(plain)) return new URL(plain);
  throw new TypeError(`the URL must be like http://127.0.0.1:8080${fault ? `: ${fault}` : ""}`);
}

export class Connection {
  readonly url: string;
  readonly #origin: string;
  readonly #prefix: string;
  readonly #headers: Readonly<Record<string, string>>;
  readonly #timeout: number;
  readonly #request: typeof http.request;
  readonly #agent: http.Agent;

  constructor(address: string | URL, options: ConnectOptions) {
    checkOptions(options, ["token", "ca", "cert", "key", "serverName", "timeout"]);
    const { token, timeout = DEFAULT_TIMEOUT } = options;
    const { origin, pathname, protocol } = baseOf(address, options);
    if (token && !/^[!-~]+$/.test(token)) throw new TypeError("a token is ASCII characters, without spaces");
    if (!(timeout >= 1 && timeout <= MAX_TIMEOUT)) throw new TypeError(`timeout must be from 1 to ${MAX_TIMEOUT} ms`);
    const { Agent, request } = protocol === "https:" ? https : http;
    this.#origin = origin;
    this.#prefix = pathname.replace(/\/+$/, "").replace(/^\/+/, "/");
    this.url = origin + this.#prefix;
    this.#headers = token ? { authorization: `Bearer ${token}` } : {};
    this.#timeout = timeout;
    this.#request = request;
    this.#agent = new Agent({
      keepAlive: true,
      timeout: IDLE_LIMIT,
      ...(protocol === "https:" && agentOptions(options)),
    });
  }

  /** Resolves with a successful answer, whose body is still to be read. */
  async open(
    { method, path, query = {}, body, signal }: Request,
    timeout = this.#timeout,
  ): Promise<http.IncomingMessage> {
    signal?.throwIfAborted();
    const given = Object.entries(query).flatMap(([name, value]): [string, string][] =>
      value === undefined ? [] : [[name, `${value}`]],
    );
    // Given apart from the URL, the path is not normalised, so a parameter of ".." stays a parameter.
    const target = this.#prefix + path + (given.length > 0 ? `?${new URLSearchParams(given)}` : "");
    const headers = { ...this.#headers, ...(body && { "content-type": "application/json" }) };
    const text = body && JSON.stringify(body);
    const answer = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const call = this.#request(this.#origin, { method, path: target, headers, timeout, agent: this.#agent }, resolve);
      const hangUp = (): void => void call.destroy();
      signal?.addEventListener("abort", hangUp);
      call.on("close", () => signal?.removeEventListener("abort", hangUp));
      call.on("timeout", () => call.destroy(new Error(`silent for ${timeout / 1000} s`)));
      call.on("error", (cause: NodeJS.ErrnoException) =>
        reject(new GslinkError({ detail: `no answer from ${this.#origin}: ${failureOf(cause)}` }, { cause })),
      );
      call.end(text);
    });
    const { statusCode: status = 0 } = answer;
    if (status >= 200 && status < 300) return answer;
    const problem = parseObject((await this.#read(answer, MAX_ANSWER_MIB)).toString());
    const detail = typeof problem?.detail === "string" ? problem.detail : `${this.#origin} answered HTTP ${status}`;
    throw new GslinkError({ ...problem, status, detail });
  }

  /** The body of a successful answer. */
  async fetch(request: Request): Promise<Buffer> {
    return this.#read(await this.open(request), request.maxMiB ?? MAX_ANSWER_MIB);
  }

  close(): void {
    this.#agent.destroy();
  }

  async #read(answer: http.IncomingMessage, maxMiB: number): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let size = 0;
    try {
      for await (const chunk of answer) {
        size += chunk.length;
        if (size > maxMiB * 2 ** 20) throw new Error(`it is over the limit of ${maxMiB} MiB`);
        chunks.push(chunk);
      }
    } catch (cause) {
      const detail = `cannot read the answer of ${this.#origin}: ${(cause as Error).message}`;
      throw new GslinkError({ detail }, { cause });
    }
    return Buffer.concat(chunks);
  }
}
