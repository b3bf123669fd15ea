/** Joins BSSGP to the engine: the mobiles' frames in both directions, and what a BSS says or asks about a mobile. */

import { Refusal } from "../../engine/api.js";
import type { NeighbourParts } from "../../engine/neighbour.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import { flowsOf } from "../../machines/sgsn/sm/flows.js";
import { type Clock, systemClock } from "../../protocols/gb/bssgp/clock.js";
import type {
  BssgpService,
  BssgpUser,
  MobileName,
  MobileProfile,
  PacketFlow,
} from "../../protocols/gb/bssgp/service.js";
import { fullQos } from "../../protocols/sm/qos.js";
import { Downlinks } from "./downlink.js";
import { Links } from "./links.js";
import { Lookups } from "./lookups.js";
import { Strangers } from "./strangers.js";
import { Uplinks, type UserData } from "./uplink.js";

const NO_WAIT = { wait: false } as const;

export interface MobileSettings {
  readonly T3370: number;
  /** The node has a GGSN. */
  readonly carriesData: boolean;
}

export class Mobiles implements BssgpUser {
  readonly counters = {
    framesInvalid: 0,
    framesCiphered: 0,
    framesRepeated: 0,
    framesWithoutContext: 0,
    framesDropped: 0,
    framesNotSent: 0,
    gmmErrors: 0,
    pagingsNotSent: 0,
  };
  private readonly links = new Links();
  private readonly lookups: Lookups;
  private readonly strangers: Strangers;
  private readonly uplinks: Uplinks;
  /** When we started, or last missed a frame, by `clock`. */
  private deafAt: number;

  constructor(
    bssgp: BssgpService,
    private readonly parts: NeighbourParts<SgsnAssociation, SgsnCommand>,
    { T3370, carriesData }: MobileSettings,
    private readonly clock: Clock = systemClock,
  ) {
    const { engine } = parts;
    const { links, counters } = this;
    const deafUntil = (): number => engine.now() - (clock.now() - this.deafAt);
    const downlinks = new Downlinks({ bssgp, links, counters, deafUntil });
    this.deafAt = clock.now();
    this.lookups = new Lookups(engine, links);
    this.strangers = new Strangers({ links, clock, T3370, carriesData, send: (frame) => downlinks.send(frame) });
    this.uplinks = new Uplinks({
      engine,
      links,
      counters,
      carriesData,
      lookups: this.lookups,
      strangers: this.strangers,
      hasPfc: (cell) => carriesData && bssgp.hasPfc(cell),
      now: () => clock.now(),
      failed: (error) => this.failed(error),
    });
    engine.follow((ms, effects, before) => downlinks.committed(ms, effects, before));
  }

  carry(data: UserData): void {
    this.uplinks.data = data;
  }

  stop(): void {
    this.strangers.stop();
  }

  /** A guess, for traces. */
  imsiOf(tlli: string): string | undefined {
    return this.uplinks.data?.imsiOf(tlli) ?? this.links.find(tlli)?.imsi;
  }

  uplink(tlli: string, cell: string, llc: Buffer): void {
    this.uplinks.arrived(tlli, cell, llc);
  }

  /** Frames may have been lost until now. */
  missed(): void {
    this.deafAt = this.clock.now();
  }

  private failed(error: unknown): void {
    this.counters.framesDropped++;
    this.missed();
    this.parts.alarms.failure(error);
  }

  suspend(tlli: string, suspended: boolean, routingArea: string): Promise<boolean> {
    return this.lookups.bounded(async () => {
      const ms = await this.lookups.attached(tlli, routingArea);
      const command = { name: "update", mobile: { suspended: suspended || null } } as const;
      if (ms) await this.parts.engine.command(ms.imsi, command, NO_WAIT);
      return ms !== undefined;
    });
  }

  radioContactLost({ tlli, tmsi, imsi }: MobileName, cell: string): void {
    this.lookups
      .bounded(async () => {
        const name = tlli ?? tmsi;
        const found = imsi ?? (name === undefined ? undefined : (await this.lookups.attached(name))?.imsi);
        if (found !== undefined) await this.parts.engine.command(found, { name: "radio-contact-lost", cell }, NO_WAIT);
      })
      .catch((error) => this.failed(error));
  }

  profile(tlli: string): Promise<MobileProfile | undefined> {
    return this.lookups.bounded(async () => {
      const ms = await this.lookups.attached(tlli);
      return ms && { imsi: ms.imsi, drx: ms.drx, radioAccessCapability: ms.radioAccessCapability };
    });
  }

  packetFlow(tlli: string, pfi: number): Promise<PacketFlow | undefined> {
    return this.lookups.bounded(async () => {
      const ms = await this.lookups.attached(tlli);
      return ms && flowsOf(ms).find((flow) => flow.pfi === pfi);
    });
  }

  flowRestricted(tlli: string, pfi: number, abqp: string): Promise<string | undefined> {
    return this.lookups.bounded(async () => {
      const ms = await this.lookups.attached(tlli);
      const result = await (ms &&
        this.parts.engine.command(ms.imsi, { name: "flow-restricted", pfi, abqp }, NO_WAIT).catch((error) => {
          if (error instanceof Refusal && error.reason === "unknown") return undefined;
          throw error;
        }));
      const pdp = result?.association.pdp?.find((each) => each.pfi === pfi);
      return pdp && fullQos(pdp.change?.qos ?? pdp.qos);
    });
  }
}
