/** One end of Gs with no store and no state machine: it sends what it is told to, and waits for the answer. */
import { setTimeout as delay } from "node:timers/promises";
import type { Logger } from "pino";
import type { Config, Peer } from "../../node/config/schema.js";
import { decode, encode, imsiOf } from "../../protocols/bssap/codec.js";
import type { Message, Role } from "../../protocols/bssap/messages.js";
import { mobileStatus } from "../../protocols/bssap/status.js";
import type { Origin } from "../../protocols/sigtran/service.js";
import { Sigtran } from "../../protocols/sigtran/stack.js";

/** A message, or why none came. */
export type Answer = Message | { readonly type: "timeout" | "no-route" | "returned" | "malformed" | "stopped" };

/** What a peer starts by itself, and so never the answer to a request. */
const UNSOLICITED = /-(REQUEST|INDICATION|COMPLETE)$/;

export class GsEnd {
  readonly role: Role;
  readonly number: string;
  readonly peer: Peer;
  /** What the peer started, by message type. */
  readonly received: Record<string, number> = {};
  /** Gives the reply to what the peer starts. Resets are acknowledged here. */
  respond: (message: Message) => Message | undefined = () => undefined;
  readonly #sigtran: Sigtran;
  /** By IMSI; the empty key takes answers that no other claims. */
  readonly #waiting = new Map<string, (answer: Answer) => void>();

  constructor(config: Config, log: Logger) {
    const [peer, ...others] = config.peers;
    if (!peer || others.length > 0) throw new Error("peers must list exactly one node: the one under test");
    this.role = config.role;
    this.number = config.number;
    this.peer = peer;
    this.#sigtran = new Sigtran(config.sigtran, [{ ...peer, id: peer.number }], log);
  }

  /** Resolves once the peer is reachable. Call `stop` even if it rejects. */
  async start(waitMs: number, signal?: AbortSignal): Promise<void> {
    await this.#sigtran.start({
      unitdata: (bytes, origin) => this.#receive(bytes, origin),
      notice: (bytes) => this.#settle(imsiOf(bytes), { type: "returned" }),
      reachability: () => undefined,
      alarm: () => undefined,
    });
    const deadline = performance.now() + waitMs;
    while (!this.#sigtran.reachable(this.peer.number)) {
      if (signal?.aborted) throw new Error("interrupted before the peer was reachable");
      if (performance.now() > deadline) {
        const advice = this.#sigtran.active ? "its point code and SSN" : "the address, transport and routing context";
        throw new Error(`peer ${this.peer.number} was not reachable within ${waitMs} ms: check ${advice}`);
      }
      await delay(20);
    }
  }

  async stop(): Promise<void> {
    this.abandon();
    await this.#sigtran.stop();
  }

  abandon(): void {
    for (const settle of [...this.#waiting.values()]) settle({ type: "stopped" });
  }

  /** 17.1.16 and 17.1.17: the element that names us in a reset message. */
  get ownNumber(): { vlrNumber: string } | { sgsnNumber: string } {
    return this.role === "vlr" ? { vlrNumber: this.number } : { sgsnNumber: this.number };
  }

  send(message: Message | Buffer, origin?: Origin): boolean {
    const bytes = Buffer.isBuffer(message) ? message : encode(message);
    return this.#sigtran.send(this.peer.number, bytes, Number(imsiOf(bytes)?.slice(-6) ?? 0), origin);
  }

  /** One request at a time for each IMSI. */
  request(message: Message | Buffer, timeoutMs: number): Promise<Answer> {
    const bytes = Buffer.isBuffer(message) ? message : encode(message);
    const key = imsiOf(bytes) ?? "";
    return new Promise((resolve) => {
      const settle = (answer: Answer): void => {
        clearTimeout(timer);
        this.#waiting.delete(key);
        resolve(answer);
      };
      const timer = setTimeout(settle, timeoutMs, { type: "timeout" });
      this.#waiting.set(key, settle);
      if (!this.send(bytes)) settle({ type: "no-route" });
    });
  }

  #settle(imsi: string | undefined, answer: Answer): void {
    (this.#waiting.get(imsi ?? "") ?? this.#waiting.get(""))?.(answer);
  }

  #receive(bytes: Buffer, origin: Origin): void {
    if (origin.id !== this.peer.number) return;
    const decoded = decode(bytes, this.role);
    if (!decoded.ok) {
      if (decoded.fault.cause) this.send(mobileStatus(decoded.fault.cause, bytes), origin);
      this.#settle(decoded.fault.imsi, { type: "malformed" });
      return;
    }
    const { message } = decoded;
    if (!UNSOLICITED.test(message.type)) {
      const echoed = message.type === "MOBILE-STATUS" ? Buffer.from(message.erroneousMessage, "hex") : bytes;
      this.#settle(imsiOf(bytes) ?? imsiOf(echoed), message);
      return;
    }
    this.received[message.type] = (this.received[message.type] ?? 0) + 1;
    if (message.type === "RESET-INDICATION") this.send({ type: "RESET-ACK", ...this.ownNumber }, origin);
    const reply = this.respond(message);
    if (reply) this.send(reply, origin);
  }
}

/** The answer's type, with its cause if it has one. */
export function describeAnswer(answer: Answer): string {
  if ("gsCause" in answer) return `${answer.type} ${answer.gsCause}`;
  return "rejectCause" in answer ? `${answer.type} cause ${answer.rejectCause}` : answer.type;
}
