/** The logical link of each TLLI (TS 44.064 4.5), as far as an instance remembers it. The record has what must last. */

import { RecentCache } from "../../engine/cache.js";
import type { SgsnAssociation } from "../../machines/sgsn/association.js";
import { FCS_OCTETS } from "../../protocols/gb/llc/fcs.js";
import { GMM_SAPI, NU_MODULUS } from "../../protocols/gb/llc/frame.js";
import { ReceiveWindow, WINDOW_SIZE } from "../../protocols/gb/llc/window.js";
import type { AttachRequest } from "../../protocols/gmm/messages.js";

/** The table keeps between this many TLLIs and twice as many. */
const REMEMBERED = 32_768;
/** The radio repeats a frame within this time. A mobile that repeats its attach waits longer, and counts on. */
const ECHO = 2000;
/** The first N(U) to a mobile that takes itself to be attached, and so may have had our lowest numbers already. */
const FAR_SEQUENCE = 256;

export class LogicalLink {
  /** Only a guess: the machine checks that a frame is its mobile's. */
  imsi: string | undefined;
  /** The attach that the mobile has answered our identity request for. */
  identified: { readonly request: AttachRequest; readonly imsi: string } | undefined;
  /** V(U) of GMM, once a frame has been sent. */
  nextSequence: number | undefined;
  /** The latest lookup. Later frames wait behind it, to keep their order. */
  lookup: Promise<void> | undefined;
  /** How many attaches have reset it. */
  resets = 0;
  private windows: (ReceiveWindow | undefined)[] = [];
  /** The FCS of GMM's latest frames, which covers their N(U). */
  private checks: number[] = [];
  private attachedAt = Number.NEGATIVE_INFINITY;

  /**
   * 8.4.2: false for a duplicate. GMM is how a mobile shows that it has begun to count anew, so there a frame with a
   * number that we have had and other content is taken.
   */
  accept(sapi: number, nu: number, llc: Buffer): boolean {
    this.windows[sapi] ??= new ReceiveWindow();
    const isNew = this.windows[sapi].accept(nu);
    if (sapi !== GMM_SAPI) return isNew;
    const check = llc.readUIntLE(llc.length - FCS_OCTETS, FCS_OCTETS);
    if (!isNew && this.checks.includes(check)) return false;
    if (this.checks.push(check) > WINDOW_SIZE) this.checks.shift();
    return true;
  }

  /** An attach resets the link (8.3.1), so after a power cycle the very same frame is no duplicate. */
  acceptAttach(nu: number, llc: Buffer, now: number): boolean {
    const isLatest = this.checks.length === 1 && now - this.attachedAt < ECHO;
    if (isLatest && !this.accept(GMM_SAPI, nu, llc)) return false;
    this.windows = [];
    this.checks = [];
    this.attachedAt = now;
    this.resets++;
    return this.accept(GMM_SAPI, nu, llc);
  }

  /** The N(U) of a frame that no record counts. */
  takeSequence(attaching: boolean): number {
    const sequence = this.nextSequence ?? (attaching ? 0 : FAR_SEQUENCE);
    this.sent(sequence);
    return sequence;
  }

  sent(sequence: number): void {
    this.nextSequence = (sequence + 1) % NU_MODULUS;
  }
}

export class Links {
  private readonly byTlli = new RecentCache<LogicalLink>(REMEMBERED);

  find(tlli: string): LogicalLink | undefined {
    return this.byTlli.get(tlli);
  }

  of(tlli: string): LogicalLink {
    const known = this.byTlli.get(tlli);
    if (known) return known;
    const link = new LogicalLink();
    this.byTlli.set(tlli, link);
    return link;
  }

  /** 8.3.2: through a change of TLLI, the old and the new one name one link. */
  follow({ imsi, tlli, newPtmsi }: SgsnAssociation, before: SgsnAssociation): void {
    if (tlli === undefined) return;
    if (newPtmsi !== undefined && (newPtmsi !== before.newPtmsi || tlli !== before.tlli)) {
      const link = this.of(tlli);
      link.imsi = imsi;
      this.byTlli.set(newPtmsi, link);
    }
    if (before.tlli !== undefined && before.tlli !== tlli && this.find(before.tlli)?.imsi === imsi) {
      this.byTlli.delete(before.tlli);
    }
  }
}
