/** Joins BSSGP to the engine: finds the IMSI behind a TLLI, and sends what the committed steps ask for. */

import { NoRoom, Refusal } from "../../engine/api.js";
import { RecentCache } from "../../engine/cache.js";
import type { NeighbourParts } from "../../engine/neighbour.js";
import type { Effect } from "../../machines/association/step.js";
import type { Request } from "../../machines/requests.js";
import type { Command, SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import { ptmsiOf } from "../../machines/sgsn/gmm/context.js";
import { csPaging, type PagingOrder, psPagings } from "../../machines/sgsn/gmm/paging.js";
import { hasContext, holdsPtmsi } from "../../machines/sgsn/gmm/radio.js";
import { answerToFault, identityHeard, strangerHeard, type Unidentified } from "../../machines/sgsn/gmm/stranger.js";
import { CONGESTION } from "../../protocols/bssap/causes.js";
import type { BssgpService, BssgpUser, MobileName, MobileProfile } from "../../protocols/gb/bssgp/service.js";
import { answerLlc, decodeLlc, encodeUi, GMM_SAPI } from "../../protocols/gb/llc/frame.js";
import { decodeUplink, encodeDownlink } from "../../protocols/gmm/codec.js";
import type { UplinkMessage } from "../../protocols/gmm/messages.js";
import { isSession, refuseSession } from "../../protocols/sm/session.js";

/** Each table keeps between this many entries and twice as many. */
const REMEMBERED = 32_768;
/** Frames whose TLLI is being looked up in the store. */
const MAX_LOOKUPS = 4096;
const NO_WAIT = { wait: false } as const;

type Frame = Command<"uplink">;

function keyOf(tlli: string): string {
  return ptmsiOf(tlli) ?? tlli;
}

export class Mobiles implements BssgpUser {
  readonly counters = { framesInvalid: 0, framesDropped: 0, framesNotSent: 0, gmmErrors: 0, pagingsNotSent: 0 };
  /** Only a guess: the machine checks that a TLLI is its mobile's. */
  private readonly imsis = new RecentCache<string>(REMEMBERED);
  private readonly unidentified = new RecentCache<Unidentified>(REMEMBERED);
  /** The latest lookup of each TLLI. Later frames wait behind it, to keep their order. */
  private readonly lookups = new Map<string, Promise<void>>();
  private waiting = 0;
  private looseFrames = 0;
  /** When we started, or last missed a frame, by `now`. */
  private deafAt: number;

  constructor(
    private readonly bssgp: BssgpService,
    private readonly parts: NeighbourParts<SgsnAssociation, SgsnCommand>,
    private readonly now: () => number = () => performance.now(),
  ) {
    this.deafAt = now();
    parts.engine.follow((ms, effects, before) => this.committed(ms, effects, before));
  }

  imsiOf(tlli: string): string | undefined {
    return this.imsis.get(keyOf(tlli));
  }

  uplink(tlli: string, cell: string, llc: Buffer): void {
    const frame = decodeLlc(llc);
    if (!frame) {
      this.counters.framesInvalid++;
      return;
    }
    let message: UplinkMessage | undefined;
    if (frame.kind !== "ui") {
      const answer = answerLlc(llc);
      if (answer) this.send({ tlli, cell, llc: answer });
    } else if (frame.sapi === GMM_SAPI && !frame.ciphered && frame.information.length > 0) {
      message = this.read(tlli, cell, frame.information);
    }
    if (message?.type === "IDENTITY-RESPONSE") {
      const identified = identityHeard(this.unidentified.get(tlli), message, this.now());
      this.keep(tlli, identified.waiting);
      if (!identified.message) return;
      message = identified.message;
    }
    this.route({ name: "uplink", tlli, cell, message });
  }

  /** Answers what needs no context. */
  private read(tlli: string, cell: string, information: Buffer): UplinkMessage | undefined {
    if (isSession(information)) {
      const refusal = refuseSession(information);
      if (refusal) this.sendLoose(tlli, cell, refusal);
      return undefined;
    }
    const decoded = decodeUplink(information);
    if (decoded.message) return decoded.message;
    this.counters.gmmErrors++;
    const { cause, type } = decoded.fault;
    if (cause !== undefined) this.sendLoose(tlli, cell, encodeDownlink(answerToFault(type, cause)));
    return undefined;
  }

  private route(frame: Frame): void {
    const { tlli, message } = frame;
    const identity = message?.type === "ATTACH-REQUEST" ? message.identity : undefined;
    const key = identity?.type === "tmsi" ? identity.value : keyOf(tlli);
    const earlier = this.lookups.get(tlli);
    const guess = identity?.type === "imsi" ? identity.value : this.imsis.get(key);
    if (guess !== undefined && !earlier) {
      this.submit(guess, frame, key);
      return;
    }
    if (this.waiting >= MAX_LOOKUPS) {
      this.dropped();
      return;
    }
    this.waiting++;
    const lookup: Promise<void> = Promise.all([guess ?? this.find(key), earlier])
      .then(([imsi]) => (imsi === undefined ? this.stranger(frame) : this.submit(imsi, frame, key)))
      .catch((error) => this.failed(error))
      .finally(() => {
        this.waiting--;
        if (this.lookups.get(tlli) === lookup) this.lookups.delete(tlli);
      });
    this.lookups.set(tlli, lookup);
  }

  private async find(key: string): Promise<string | undefined> {
    const imsi = ptmsiOf(key) === key ? await this.parts.engine.holderOf("ptmsi", key) : undefined;
    if (imsi !== undefined) this.imsis.set(key, imsi);
    return imsi;
  }

  private submit(imsi: string, frame: Frame, key: string): void {
    if (frame.message?.type === "ATTACH-REQUEST") this.imsis.set(keyOf(frame.tlli), imsi);
    this.parts.engine.command(imsi, frame, NO_WAIT).catch((error) => {
      if (error instanceof NoRoom && frame.message?.type === "ATTACH-REQUEST") {
        return this.sendLoose(frame.tlli, frame.cell, encodeDownlink({ type: "ATTACH-REJECT", cause: CONGESTION }));
      }
      if (!(error instanceof Refusal) || error.reason !== "unknown") return this.failed(error);
      this.imsis.delete(key);
      this.stranger(frame, true);
    });
  }

  /** The mobile repeats what it gets no answer to. */
  private dropped(): void {
    this.counters.framesDropped++;
    this.missed();
  }

  /** Frames may have been lost until now. */
  missed(): void {
    this.deafAt = this.now();
  }

  /** By the clock of the stored times. */
  private get deafUntil(): number {
    return this.parts.engine.now() - (this.now() - this.deafAt);
  }

  private failed(error: unknown): void {
    this.dropped();
    this.parts.alarms.failure(error);
  }

  private stranger({ tlli, cell, message }: Frame, wasKnown = false): void {
    const { waiting, answer } = strangerHeard(this.unidentified.get(tlli), { tlli, message, wasKnown }, this.now());
    this.keep(tlli, waiting);
    if (answer) this.sendLoose(tlli, cell, encodeDownlink(answer));
  }

  private keep(tlli: string, waiting: Unidentified | undefined): void {
    if (waiting) this.unidentified.set(tlli, waiting);
    else this.unidentified.delete(tlli);
  }

  /** Outside any context. N(U) comes from the upper half, so that a new context's first frames are no duplicates. */
  private sendLoose(tlli: string, cell: string, information: Buffer): void {
    this.send({ tlli, cell, llc: encodeUi(GMM_SAPI, 256 + (this.looseFrames++ % 224), information, "sgsn") });
  }

  private send(downlink: Parameters<BssgpService["downlink"]>[0]): void {
    if (!this.bssgp.downlink(downlink)) this.counters.framesNotSent++;
  }

  private page({ paging, area }: PagingOrder): void {
    if (this.bssgp.page(paging, area) === 0) this.counters.pagingsNotSent++;
  }

  private committed(ms: SgsnAssociation, effects: readonly Effect[], before: SgsnAssociation): void {
    if (ms.newPtmsi !== undefined && ms.newPtmsi !== before.newPtmsi) this.imsis.set(ms.newPtmsi, ms.imsi);
    for (const effect of effects) {
      if (effect.kind === "edge") this.carryOut(ms, effect.request);
      else if (effect.kind === "event" && effect.type === "paging")
        this.page(csPaging(ms, effect.details, this.deafUntil));
    }
  }

  private carryOut(ms: SgsnAssociation, request: Request): void {
    if (request.to === "paging") {
      for (const order of psPagings(ms)) this.page(order);
    } else if (request.to === "cs-paging") {
      this.page(csPaging(ms, request.details, this.deafUntil));
    } else if (request.to === "old-cell") {
      this.bssgp.flush(request.tlli, request.cell, request.newCell);
    } else if (request.to === "mobile") {
      const { tlli, oldTlli, cell, sequence, message } = request;
      const llc = encodeUi(GMM_SAPI, sequence, encodeDownlink(message), "sgsn");
      const { imsi, drx, radioAccessCapability } = ms;
      // The sender of an attach is not tied to the IMSI in the BSS before it is admitted.
      if (tlli === ms.tlli) this.send({ tlli, oldTlli, cell, llc, imsi, drx, radioAccessCapability });
      else this.send({ tlli, cell, llc });
    }
  }

  private async attached(tlli: string): Promise<SgsnAssociation | undefined> {
    const key = keyOf(tlli);
    const imsi = this.imsis.get(key) ?? (await this.find(key));
    const ms = imsi === undefined ? undefined : await this.parts.engine.get(imsi);
    return ms && hasContext(ms) && (ms.tlli === tlli || holdsPtmsi(ms, ptmsiOf(tlli))) ? ms : undefined;
  }

  /** Bounds what the BSS's own requests can keep waiting for the store. */
  private async bounded<T>(work: () => Promise<T>): Promise<T> {
    if (this.waiting >= MAX_LOOKUPS) throw new Refusal("overload", "too many TLLIs are being looked up");
    this.waiting++;
    return work().finally(() => this.waiting--);
  }

  suspend(tlli: string, suspended: boolean): Promise<boolean> {
    return this.bounded(async () => {
      const ms = await this.attached(tlli);
      const command = { name: "update", mobile: { suspended: suspended || null } } as const;
      if (ms) await this.parts.engine.command(ms.imsi, command, NO_WAIT);
      return ms !== undefined;
    });
  }

  radioContactLost({ tlli, tmsi, imsi }: MobileName): void {
    this.bounded(async () => {
      const name = tlli ?? tmsi;
      const found = imsi ?? (name === undefined ? undefined : (await this.attached(name))?.imsi);
      if (found !== undefined) await this.parts.engine.command(found, { name: "radio-contact-lost" }, NO_WAIT);
    }).catch((error) => this.failed(error));
  }

  async packetFlow(): Promise<undefined> {}

  async flowRestricted(): Promise<undefined> {}

  profile(tlli: string): Promise<MobileProfile | undefined> {
    return this.bounded(async () => {
      const ms = await this.attached(tlli);
      return ms && { imsi: ms.imsi, drx: ms.drx, radioAccessCapability: ms.radioAccessCapability };
    });
  }
}
