/** One simulated mobile's side of SM (TS 24.008 6.1.3). It needs only an LlcEnd, so it serves without a BSS too. */
import { GMM_SAPI } from "../../../protocols/gb/llc/frame.js";
import { nsapiOf } from "../../../protocols/gb/sndcp/segments.js";
import { encodeSmUplink } from "../../../protocols/sm/codec.js";
import {
  type ActivateRequest,
  type Bearer,
  type ModifyRequest,
  SM_CAUSES,
  type SmDownlink,
  type Transaction,
  type UplinkBody,
} from "../../../protocols/sm/messages.js";
import type { Outcome } from "../report.js";
import { PdpContext } from "./context.js";
import type { LlcEnd } from "./llc-end.js";
import { type Patience, Request } from "./request.js";

export const FIRST_NSAPI = 5;
const NSAPIS = Array.from({ length: 11 }, (_, index) => FIRST_NSAPI + index);

/** The subscribed QoS, a dynamic IPv4 address, and options that ask for a DNS server (10.5.6.3). */
const USUAL: Omit<ActivateRequest, "type"> = {
  nsapi: FIRST_NSAPI,
  sapi: 3,
  qos: "00".repeat(11),
  address: { type: "ipv4" },
  pco: "80000d00",
};

interface Session {
  /** As it is in our messages. */
  readonly transaction: Transaction;
  readonly asked: ActivateRequest;
  context?: PdpContext;
  request?: Request<UplinkBody>;
}

export class Sessions {
  /** By NSAPI. */
  readonly #sessions = new Map<number, Session>();

  constructor(
    private readonly llc: LlcEnd,
    private readonly patience: Patience,
  ) {}

  /** Those that are not inactive, for the PDP context status. */
  get nsapis(): number[] {
    return [...this.#sessions.keys()];
  }

  context(nsapi: number = FIRST_NSAPI): PdpContext | undefined {
    return this.#sessions.get(nsapi)?.context;
  }

  /** 6.1.3.1.1. It takes the place of any context with that NSAPI. */
  activate(wanted: Partial<Omit<ActivateRequest, "type">> = {}): Promise<Outcome> {
    const asked: ActivateRequest = { type: "ACTIVATE-PDP-CONTEXT-REQUEST", ...USUAL, ...wanted };
    return this.#activate({ ti: asked.nsapi - FIRST_NSAPI, tiFlag: false }, asked);
  }

  /** 6.1.3.3.2. */
  modify(changes: Omit<ModifyRequest, "type">, nsapi: number = FIRST_NSAPI): Promise<Outcome> {
    return this.#begin(this.#sessions.get(nsapi), { type: "MODIFY-PDP-CONTEXT-REQUEST", ...changes });
  }

  /** 6.1.3.4.1. */
  deactivate(nsapi: number = FIRST_NSAPI): Promise<Outcome> {
    const cause = SM_CAUSES.regularDeactivation;
    return this.#begin(this.#sessions.get(nsapi), { type: "DEACTIVATE-PDP-CONTEXT-REQUEST", cause });
  }

  /** Ends the contexts without a word to the network, as after a detach. */
  release(reason: string, except: readonly number[] = []): void {
    for (const [nsapi, session] of this.#sessions) if (!except.includes(nsapi)) this.#drop(session, reason);
  }

  /** An SN-PDU. */
  receiveData(sapi: number, pdu: Buffer): void {
    this.context(nsapiOf(pdu))?.receive(sapi, pdu);
  }

  receive(message: SmDownlink): void {
    const transaction = { ti: message.ti, tiFlag: !message.tiFlag };
    const session = [...this.#sessions.values()].find(
      ({ transaction: { ti, tiFlag } }) => ti === transaction.ti && tiFlag === transaction.tiFlag,
    );
    if (session) this.#take(session, message);
    else if (message.type === "REQUEST-PDP-CONTEXT-ACTIVATION") this.#invited(transaction, message);
    // 8.3.2.
    else if (message.type !== "SM-STATUS") {
      this.#send(transaction, { type: "SM-STATUS", cause: SM_CAUSES.invalidTransactionIdentifier });
    }
  }

  #take(session: Session, message: SmDownlink): void {
    const { transaction, context, request } = session;
    const accepted = { ok: true, name: message.type };
    switch (message.type) {
      case "ACTIVATE-PDP-CONTEXT-ACCEPT": {
        if (context) break;
        const { nsapi, address } = session.asked;
        const { sapi, qos, radioPriority, pfi, pco } = message;
        session.context = new PdpContext(
          this.llc,
          nsapi,
          { sapi, qos, radioPriority, pfi, pco },
          message.address ?? address,
        );
        request?.end(accepted);
        break;
      }
      case "ACTIVATE-PDP-CONTEXT-REJECT":
        if (!context) this.#drop(session, `${message.type} cause ${message.cause}`);
        break;
      case "MODIFY-PDP-CONTEXT-REQUEST":
        if (!context || request?.awaits("DEACTIVATE-PDP-CONTEXT-REQUEST")) break;
        // 6.1.3.3.4: in a collision, the network's modification goes first.
        request?.end({ ok: false, name: "modified by the network" });
        modified(context, message);
        context.address = message.address ?? context.address;
        this.#send(transaction, { type: "MODIFY-PDP-CONTEXT-ACCEPT" });
        break;
      case "MODIFY-PDP-CONTEXT-ACCEPT":
        if (!context || !request?.awaits("MODIFY-PDP-CONTEXT-REQUEST")) break;
        modified(context, message);
        request.end(accepted);
        break;
      case "MODIFY-PDP-CONTEXT-REJECT":
        if (!request?.awaits("MODIFY-PDP-CONTEXT-REQUEST")) break;
        request.end({ ok: false, name: `${message.type} cause ${message.cause}` });
        break;
      case "DEACTIVATE-PDP-CONTEXT-REQUEST":
        this.#send(transaction, { type: "DEACTIVATE-PDP-CONTEXT-ACCEPT" });
        this.#drop(session, `deactivated by the network, cause ${message.cause}`);
        break;
      case "DEACTIVATE-PDP-CONTEXT-ACCEPT":
        if (!request?.awaits("DEACTIVATE-PDP-CONTEXT-REQUEST")) break;
        request.end(accepted);
        this.#drop(session, "deactivated");
        break;
      case "SM-STATUS": {
        // 6.1.3.6.
        const name = `${message.type} cause ${message.cause}`;
        if (message.cause === SM_CAUSES.invalidTransactionIdentifier) this.#drop(session, name);
        else request?.end({ ok: false, name });
        break;
      }
    }
  }

  /** 6.1.3.1.2: the request for activation is answered within the network's transaction. */
  #invited(transaction: Transaction, { address, apn }: Pick<ActivateRequest, "address" | "apn">): void {
    const nsapi = NSAPIS.find((each) => !this.#sessions.has(each));
    if (nsapi === undefined) {
      this.#send(transaction, {
        type: "REQUEST-PDP-CONTEXT-ACTIVATION-REJECT",
        cause: SM_CAUSES.insufficientResources,
      });
    } else void this.#activate(transaction, { type: "ACTIVATE-PDP-CONTEXT-REQUEST", ...USUAL, nsapi, address, apn });
  }

  #activate(transaction: Transaction, asked: ActivateRequest): Promise<Outcome> {
    const earlier = this.#sessions.get(asked.nsapi);
    if (earlier) this.#drop(earlier, "activated again");
    const session = { transaction, asked };
    this.#sessions.set(asked.nsapi, session);
    return this.#begin(session, asked);
  }

  async #begin(session: Session | undefined, body: UplinkBody): Promise<Outcome> {
    if (session === undefined) return { ok: false, name: "no context" };
    session.request?.end({ ok: false, name: "interrupted" });
    session.request = new Request(body, () => this.#send(session.transaction, body), this.patience);
    const outcome = await session.request.outcome;
    // An activation that has failed leaves nothing, and a deactivation holds even unanswered (6.1.3.4.3).
    if (!session.context || body.type === "DEACTIVATE-PDP-CONTEXT-REQUEST") this.#drop(session, outcome.name);
    return outcome;
  }

  #drop(session: Session, reason: string): void {
    if (this.#sessions.get(session.asked.nsapi) !== session) return;
    this.#sessions.delete(session.asked.nsapi);
    session.request?.end({ ok: false, name: reason });
    session.context?.onRelease(reason);
  }

  #send(transaction: Transaction, body: UplinkBody): void {
    this.llc.send(GMM_SAPI, encodeSmUplink({ ...transaction, ...body }));
  }
}

function modified(context: PdpContext, changes: Partial<Bearer>): void {
  const old = context.bearer;
  const { sapi = old.sapi, qos = old.qos, radioPriority = old.radioPriority, pfi = old.pfi, pco = old.pco } = changes;
  context.bearer = { sapi, qos, radioPriority, pfi, pco };
}
