/** Answers the mobiles that no record takes, and keeps an attach while its IMSI is asked for (TS 24.008 4.7.8). */

import type { Outgoing } from "../../machines/requests.js";
import type { Command } from "../../machines/sgsn/association.js";
import { GMM_REPEATS } from "../../machines/sgsn/gmm/context.js";
import { ASK_IMSI, answerToStranger } from "../../machines/sgsn/gmm/stranger.js";
import type { Clock } from "../../protocols/gb/bssgp/clock.js";
import type { Downlink } from "../../protocols/gb/bssgp/service.js";
import { Timer } from "../../protocols/gb/ns/timer.js";
import type { AttachRequest } from "../../protocols/gmm/messages.js";
import { refuseSession } from "../../protocols/sm/session.js";
import { frameOf } from "./frames.js";
import type { Links } from "./links.js";

/** Past this many, the oldest is given up. */
const MAX_WAITING = 32_768;

interface Waiting {
  request: AttachRequest;
  cell: string;
  readonly t3370: Timer;
}

export interface StrangerParts {
  readonly links: Links;
  readonly clock: Clock;
  readonly T3370: number;
  readonly carriesData: boolean;
  send(downlink: Downlink): void;
}

export class Strangers {
  private readonly waiting = new Map<string, Waiting>();

  constructor(private readonly parts: StrangerParts) {}

  /** The attach of that TLLI which waits for its IMSI. */
  attachOf(tlli: string): AttachRequest | undefined {
    return this.waiting.get(tlli)?.request;
  }

  end(tlli: string): void {
    this.waiting.get(tlli)?.t3370.stop();
    this.waiting.delete(tlli);
  }

  stop(): void {
    for (const tlli of this.waiting.keys()) this.end(tlli);
  }

  heard(frame: Command<"uplink">, wasKnown: boolean): void {
    const { tlli, cell, message, answer, session, control } = frame;
    const waiting = this.waiting.get(tlli);
    if (waiting) waiting.cell = cell;
    if (control) this.parts.send({ tlli, cell, llc: Buffer.from(control.response, "hex") });
    if (answer) this.tell(tlli, cell, answer);
    const refusal = session && !this.parts.carriesData ? refuseSession(session.bytes) : undefined;
    if (refusal) this.tell(tlli, cell, { type: "SM-REFUSAL", information: refusal.toString("hex") });
    if (message?.type === "ATTACH-REQUEST") {
      this.identify(tlli, { request: message, cell, t3370: new Timer(this.parts.clock.after) });
      return;
    }
    const due = answerToStranger({ tlli, message, wasKnown, waits: waiting !== undefined });
    if (due) this.tell(tlli, cell, due);
  }

  tell(tlli: string, cell: string, message: Outgoing): void {
    const attaching = message === ASK_IMSI || message.type === "ATTACH-REJECT";
    this.parts.send({ tlli, cell, llc: frameOf(message, this.parts.links.of(tlli).takeSequence(attaching)) });
  }

  /** 4.7.8.4 b. A repeated attach asks again at once. */
  private identify(tlli: string, waiting: Waiting): void {
    this.end(tlli);
    if (this.waiting.size >= MAX_WAITING) this.end(this.waiting.keys().next().value ?? "");
    this.waiting.set(tlli, waiting);
    const ask = (): void => this.tell(tlli, waiting.cell, ASK_IMSI);
    waiting.t3370.repeat(this.parts.T3370, GMM_REPEATS, ask, () => this.end(tlli));
  }
}
