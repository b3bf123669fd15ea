/** Sends on Gb what the committed steps ask for. Every instance follows them all, and sends to the cells that it has. */

import type { Effect } from "../../machines/association/step.js";
import type { Request } from "../../machines/requests.js";
import type { SgsnAssociation } from "../../machines/sgsn/association.js";
import { csPaging, type PagingOrder, psPagings } from "../../machines/sgsn/gmm/paging.js";
import { flowsOf } from "../../machines/sgsn/sm/flows.js";
import { PREDEFINED_PFI } from "../../protocols/gb/bssgp/pfi.js";
import type { BssgpService, Downlink } from "../../protocols/gb/bssgp/service.js";
import { TOM_SAPIS } from "../../protocols/gb/llc/tom.js";
import { frameOf } from "./frames.js";
import type { Links } from "./links.js";

export interface DownlinkParts {
  readonly bssgp: BssgpService;
  readonly links: Links;
  readonly counters: { framesNotSent: number; pagingsNotSent: number };
  /** When we last may have missed a frame, by the clock of the stored times. */
  deafUntil(): number;
}

export class Downlinks {
  constructor(private readonly parts: DownlinkParts) {}

  send(downlink: Downlink): void {
    if (!this.parts.bssgp.downlink(downlink)) this.parts.counters.framesNotSent++;
  }

  committed(ms: SgsnAssociation, effects: readonly Effect[], before: SgsnAssociation): void {
    this.parts.links.follow(ms, before);
    if (ms.pdp !== before.pdp) this.followFlows(ms, before);
    for (const effect of effects) {
      if (effect.kind === "edge") this.carryOut(ms, effect.request);
      else if (effect.kind === "event" && effect.type === "paging")
        this.page(csPaging(ms, effect.details, this.parts.deafUntil()));
    }
  }

  /** TS 23.060 12.6.3.5. In STANDBY the cell is not known, and its BSS will ask for a flow when it needs it. */
  private followFlows(ms: SgsnAssociation, before: SgsnAssociation): void {
    const { bssgp } = this.parts;
    const [earlier, flows] = [flowsOf(before), flowsOf(ms)];
    for (const { tlli, cell, pfi } of earlier) {
      if (flows.some((flow) => flow.pfi === pfi)) continue;
      // After a new attach, the BSS still knows the flow by the old TLLI.
      if (ms.request?.kind === "attach") bssgp.deleteFlow(tlli, cell, pfi);
      else bssgp.deleteFlow(ms.tlli ?? tlli, ms.cell ?? cell, pfi);
    }
    for (const flow of ms.ready ? flows : []) {
      if (!earlier.some(({ pfi, abqp }) => pfi === flow.pfi && abqp === flow.abqp)) bssgp.createFlow(flow);
    }
  }

  private page({ paging, area }: PagingOrder): void {
    if (this.parts.bssgp.page(paging, area) === 0) this.parts.counters.pagingsNotSent++;
  }

  private carryOut(ms: SgsnAssociation, request: Request): void {
    if (request.to === "paging") {
      for (const order of psPagings(ms, request.pfi)) this.page(order);
    } else if (request.to === "cs-paging") {
      this.page(csPaging(ms, request.details, this.parts.deafUntil()));
    } else if (request.to === "old-cell") {
      this.parts.bssgp.flush(request.tlli, request.cell, request.newCell);
    } else if (request.to === "link") {
      this.sendFor(ms, { tlli: request.tlli, cell: request.cell, llc: Buffer.from(request.frame, "hex") });
    } else if (request.to === "mobile") {
      const { tlli, oldTlli, cell, sequence, message } = request;
      const sapi = message.type === "TOM-ENVELOPE" ? message.sapi : undefined;
      if (sapi === undefined) this.parts.links.find(tlli)?.sent(sequence);
      const pfi = sapi === TOM_SAPIS.TOM8 ? PREDEFINED_PFI.tom8 : undefined;
      this.sendFor(ms, { tlli, oldTlli, cell, llc: frameOf(message, sequence), pfi });
    }
  }

  /** TS 48.018 6.1. The sender of an attach is not tied to the IMSI in the BSS before it is admitted. */
  private sendFor({ tlli: own, imsi, drx, radioAccessCapability }: SgsnAssociation, frame: Downlink): void {
    const { tlli, oldTlli, cell, llc, pfi } = frame;
    this.send(tlli === own ? { tlli, oldTlli, cell, llc, pfi, imsi, drx, radioAccessCapability } : frame);
  }
}
