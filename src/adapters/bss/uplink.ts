/** Every frame from a mobile passes its logical link. User data then takes the fast path, and all else finds its record. */

import { NoRoom, Refusal } from "../../engine/api.js";
import type { NeighbourParts } from "../../engine/neighbour.js";
import type { Command, SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import { ptmsiOf } from "../../machines/sgsn/gmm/context.js";
import { CONGESTION } from "../../protocols/bssap/causes.js";
import { decodeLlc, type LlcFrame } from "../../protocols/gb/llc/frame.js";
import { USER_DATA_SAPIS } from "../../protocols/gb/llc/xid.js";
import type { AttachRequest, UplinkMessage } from "../../protocols/gmm/messages.js";
import { contentOf, type Reading } from "./frames.js";
import type { Links, LogicalLink } from "./links.js";
import type { Lookups } from "./lookups.js";
import type { Strangers } from "./strangers.js";

export type UiFrame = Extract<LlcFrame, { readonly kind: "ui" }>;

export interface UserData {
  /** False if it has no such context at hand. */
  uplink(tlli: string, cell: string, frame: UiFrame): boolean;
  /** A frame that goes to the machine instead. */
  signalled(tlli: string, cell: string): void;
  imsiOf(tlli: string): string | undefined;
}

export interface UplinkParts extends Reading {
  readonly engine: NeighbourParts<SgsnAssociation, SgsnCommand>["engine"];
  readonly links: Links;
  readonly lookups: Lookups;
  readonly strangers: Strangers;
  readonly counters: Record<
    "framesInvalid" | "framesCiphered" | "framesRepeated" | "framesWithoutContext" | "gmmErrors",
    number
  >;
  now(): number;
  /** The frame is lost. The mobile repeats what it gets no answer to. */
  failed(error: unknown): void;
}

interface Arrived {
  readonly command: Command<"uplink">;
  readonly link: LogicalLink;
  /** The link's count when the frame arrived. */
  readonly resets: number;
  /** User data, which the fast path takes once it has the record. */
  readonly data?: UiFrame;
  /** A record has known the TLLI, but has no context for it. */
  wasKnown?: boolean;
}

const NO_WAIT = { wait: false } as const;

function sameName(first: AttachRequest, second: AttachRequest): boolean {
  return first.identity.value === second.identity.value && first.oldRoutingArea === second.oldRoutingArea;
}

export class Uplinks {
  data: UserData | undefined;
  /** The user data that waits for the machine, in its order of arrival. */
  private readonly early = new Map<LogicalLink, Set<Arrived>>();

  constructor(private readonly parts: UplinkParts) {}

  arrived(tlli: string, cell: string, llc: Buffer): void {
    const { counters, links } = this.parts;
    const frame = decodeLlc(llc);
    // We never assign a key, so a ciphered frame has no FCS that we can check (TS 44.064 5.8).
    if (!frame || (frame.kind === "ui" && frame.ciphered)) {
      counters[frame ? "framesCiphered" : "framesInvalid"]++;
      return;
    }
    const data = this.data && frame.kind === "ui" && USER_DATA_SAPIS.has(frame.sapi) ? frame : undefined;
    if (data && this.data?.uplink(tlli, cell, data)) return;
    const link = links.of(tlli);
    const content = contentOf(frame, llc, cell, this.parts);
    if (frame.kind === "ui" && !data) {
      const attaches = content.message?.type === "ATTACH-REQUEST";
      if (!(attaches ? link.acceptAttach(frame.nu, llc, this.parts.now()) : link.accept(frame.sapi, frame.nu, llc))) {
        counters.framesRepeated++;
        return;
      }
    }
    this.data?.signalled(tlli, cell);
    const message = content.message && this.identified(tlli, link, content.message);
    if (content.message && !message) return;
    this.route({
      command: { name: "uplink", tlli, cell, nextSequence: link.nextSequence, ...content, message },
      link,
      resets: link.resets,
      data,
    });
  }

  /** The IMSI that a stranger gives turns its attach, and any repeat of it, into one by IMSI. */
  private identified(tlli: string, link: LogicalLink, message: UplinkMessage): UplinkMessage | undefined {
    const { strangers } = this.parts;
    const waiting = strangers.attachOf(tlli);
    if (waiting && message.type === "IDENTITY-RESPONSE") {
      const { identity } = message;
      if (identity?.type !== "imsi") return undefined;
      strangers.end(tlli);
      link.identified = { request: waiting, imsi: identity.value };
      return { ...waiting, identity };
    }
    if (message.type === "ATTACH-REQUEST") {
      strangers.end(tlli);
      if (link.identified && sameName(link.identified.request, message)) {
        return { ...message, identity: { type: "imsi", value: link.identified.imsi } };
      }
    } else if (message.type === "DETACH-REQUEST" || message.type === "ATTACH-COMPLETE") {
      link.identified = undefined;
    }
    return message;
  }

  private route(arrived: Arrived): void {
    const { command, link } = arrived;
    if (arrived.data) this.early.set(link, (this.early.get(link) ?? new Set()).add(arrived));
    const identity = command.message?.type === "ATTACH-REQUEST" ? command.message.identity : undefined;
    if (identity?.type === "imsi") link.imsi = identity.value;
    // A visitor may be using the same foreign TLLI, so a request goes by the P-TMSI that it names.
    const updating = command.message?.type === "ROUTING-AREA-UPDATE-REQUEST" ? ptmsiOf(command.tlli) : undefined;
    const named = identity?.type === "tmsi" ? identity.value : updating;
    const guess = named === undefined ? link.imsi : this.parts.links.find(named)?.imsi;
    if (guess === undefined) this.lookUp(arrived);
    else if (link.lookup) this.inTurn(arrived, async () => () => this.submit(guess, arrived, false));
    else this.submit(guess, arrived, false);
  }

  /** `refusedBy` is a guess whose record has not taken the frame. */
  private lookUp(arrived: Arrived, refusedBy?: string): void {
    const { tlli, message } = arrived.command;
    const named = message?.type === "ATTACH-REQUEST" ? message.identity.value : ptmsiOf(tlli);
    this.inTurn(arrived, async () => {
      const holder = await this.parts.lookups.holderOf(named);
      // An attach ahead of this frame may have found the record meanwhile.
      return () => {
        const imsi = holder ?? (message?.type === "ATTACH-REQUEST" ? undefined : arrived.link.imsi);
        if (imsi === undefined || imsi === refusedBy) this.stranger(arrived);
        else this.submit(imsi, arrived, true);
      };
    });
  }

  /** Asks the store at once, and acts after the link's earlier frames. */
  private inTurn(arrived: Arrived, ask: () => Promise<() => void>): void {
    const { link } = arrived;
    const earlier = link.lookup;
    const lookup: Promise<void> = this.parts.lookups
      .bounded(() => Promise.all([ask(), earlier]))
      .then(([act]) => act())
      .catch((error) => this.failed(arrived, error))
      .finally(() => {
        if (link.lookup === lookup) link.lookup = undefined;
      });
    link.lookup = lookup;
  }

  private submit(imsi: string, arrived: Arrived, fromStore: boolean): void {
    const { command, link } = arrived;
    const { tlli, cell, message } = command;
    link.imsi ??= imsi;
    this.parts.engine.command(imsi, command, NO_WAIT).then(
      () => {
        link.imsi = imsi;
        if (this.early.get(link)?.has(arrived)) this.handOver(arrived);
      },
      (error) => {
        const reason = error instanceof Refusal ? error.reason : undefined;
        if (error instanceof NoRoom && message?.type === "ATTACH-REQUEST") {
          this.parts.strangers.tell(tlli, cell, { type: "ATTACH-REJECT", cause: CONGESTION });
        } else if (reason === "unknown" || reason === "state") {
          arrived.wasKnown ||= reason === "state";
          if (fromStore) this.stranger(arrived);
          else this.lookUp(arrived, imsi);
        } else this.failed(arrived, error);
      },
    );
  }

  /** The next frame goes straight to the fast path, so those that still wait for their commits must go before it. */
  private handOver(first: Arrived): void {
    const isTaken = ({ command: { tlli, cell }, data }: Arrived) => data && this.data?.uplink(tlli, cell, data);
    this.settled(first);
    if (!isTaken(first)) this.parts.counters.framesWithoutContext++;
    else for (const later of this.early.get(first.link) ?? []) if (isTaken(later)) this.settled(later);
  }

  private settled(arrived: Arrived): void {
    const waiting = this.early.get(arrived.link);
    if (waiting?.delete(arrived) && waiting.size === 0) this.early.delete(arrived.link);
  }

  private failed(arrived: Arrived, error: unknown): void {
    this.settled(arrived);
    this.parts.failed(error);
  }

  private stranger(arrived: Arrived): void {
    const { command, link, resets, wasKnown = false } = arrived;
    this.settled(arrived);
    // An attach has overtaken it. An answer would come too late, and take an N(U) that the attach counts on.
    if (resets !== link.resets) return;
    if (command.message?.type === "DETACH-REQUEST") this.parts.strangers.end(command.tlli);
    this.parts.strangers.heard(command, wasKnown);
  }
}
