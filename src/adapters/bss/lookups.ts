/** Finds the record behind a TLLI, and bounds what can wait for the store. */

import { type EngineApi, Refusal } from "../../engine/api.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import { ptmsiOf } from "../../machines/sgsn/gmm/context.js";
import { hasContext, isOwnTlli, wasHere } from "../../machines/sgsn/gmm/radio.js";
import { routingAreaOf } from "../../protocols/identity/area.js";
import type { Links } from "./links.js";

const MAX_LOOKUPS = 4096;
/** TS 23.003 2.4. */
const PTMSI = /^[c-f][\da-f]{7}$/;

export class Lookups {
  private waiting = 0;

  constructor(
    private readonly engine: EngineApi<SgsnAssociation, SgsnCommand>,
    private readonly links: Links,
  ) {}

  async bounded<T>(work: () => Promise<T>): Promise<T> {
    if (this.waiting >= MAX_LOOKUPS) throw new Refusal("overload", "too many TLLIs are being looked up");
    this.waiting++;
    return work().finally(() => this.waiting--);
  }

  async holderOf(ptmsi: string | undefined): Promise<string | undefined> {
    return ptmsi !== undefined && PTMSI.test(ptmsi) ? this.engine.holderOf("ptmsi", ptmsi) : undefined;
  }

  /** The attached mobile that a BSS means by a TLLI, and by a routing area where its PDU has one. */
  async attached(tlli: string, routingArea?: string): Promise<SgsnAssociation | undefined> {
    const check = async (imsi: string | undefined): Promise<SgsnAssociation | undefined> => {
      const ms = imsi === undefined ? undefined : await this.engine.get(imsi);
      if (!ms || !hasContext(ms) || !isOwnTlli(ms, tlli, routingArea)) return undefined;
      const isThere =
        routingArea === undefined || wasHere(ms, routingArea) || routingArea === routingAreaOf(ms.cell ?? "");
      return isThere ? ms : undefined;
    };
    return (await check(this.links.find(tlli)?.imsi)) ?? check(await this.holderOf(ptmsiOf(tlli)));
  }
}
