/** A mobile's PDP contexts (TS 23.060 13.2). They lie in the association's record, and are committed with it. */

import type { PdpAddress } from "../../../protocols/identity/pdp-address.js";
import type { Fields } from "../../association/association.js";
import { seconds } from "../../association/variables.js";

/** TS 24.008 table 11.2d. */
export const SM_TIMERS = {
  T3385: seconds(8, 0.2, 60, "the network's request for an activation"),
  T3386: seconds(8, 0.2, 60, "the network's modification"),
  T3395: seconds(8, 0.2, 60, "the network's deactivation"),
} as const;

/** `ggsn` outlasts GTP's own repeats, so it expires only if the instance that asked has died. */
export type SmTimer = keyof typeof SM_TIMERS | "ggsn";

export const PDP_STATES = ["PDP-ACTIVE-PENDING", "PDP-ACTIVE", "PDP-MODIFY-PENDING", "PDP-INACTIVE-PENDING"] as const;

/** Of IP packets. The downlink's are counted as they leave for the BSS. */
export interface Volumes {
  readonly uplinkPackets: number;
  readonly uplinkOctets: number;
  readonly downlinkPackets: number;
  readonly downlinkOctets: number;
}

export const NO_VOLUMES: Volumes = { uplinkPackets: 0, uplinkOctets: 0, downlinkPackets: 0, downlinkOctets: 0 };

/** What the fast path has counted since it read the record. */
export interface Usage {
  readonly lastUplink?: number;
  /** The next N(U), by SAPI. */
  readonly sequences: Readonly<Record<number, number>>;
  /** Totals, by our TEID. */
  readonly volumes: Readonly<Record<string, Volumes>>;
}

export interface ApnSettings {
  readonly name: string;
  readonly ggsn: string;
  /** The most that a context gets. */
  readonly qos: string;
}

export interface SmSettings {
  readonly apns: readonly ApnSettings[];
  readonly defaultApn: string;
  readonly timers: Readonly<Record<SmTimer, number>>;
  usage(imsi: string): Usage | undefined;
}

/** The GGSN's end of a context, and which of our addresses it sends to. */
export interface Tunnel {
  readonly local: string;
  readonly controlAddress: string;
  readonly userAddress: string;
  readonly teidControl: number;
  readonly teidData: number;
  readonly chargingId?: number;
  /** The GGSN's restart counter when it made the context. */
  readonly recovery?: number;
}

/** What an activation or a modification under way asks for. */
export interface Change {
  readonly by: "mobile" | "network";
  readonly qos: string;
  readonly sapi: number;
  readonly pco?: string;
  readonly tft?: string;
  /** The tunnel is to move to this address of ours. */
  readonly local?: string;
  /** The GGSN has given the mobile another address. */
  readonly readdressed?: boolean;
  /** It has replaced one that the mobile knows of, so the mobile is told even if nothing changes. */
  readonly overrides?: boolean;
  /** The mobile has asked for both IP versions. */
  readonly dual?: boolean;
}

/** The transaction that a context's messages belong to. */
export interface Named {
  readonly ti: number;
  readonly byNetwork?: boolean;
}

export interface Wait {
  readonly timer: SmTimer;
  readonly due: number;
  readonly repeats: number;
  /** The record's `rev` when it began, which names the question that the GGSN has been asked. */
  readonly since?: number;
}

export interface PdpContext extends Named, Volumes {
  readonly nsapi: number;
  readonly state: (typeof PDP_STATES)[number];
  readonly apn: string;
  /** TS 29.060 7.7.12. */
  readonly selectionMode: number;
  readonly address: PdpAddress;
  readonly sapi: number;
  readonly qos: string;
  readonly pfi?: number;
  /** Ours, for both planes: 8 hexadecimal digits. */
  readonly teid: string;
  /** The one that was asked to create it. */
  readonly ggsn: string;
  readonly tunnel?: Tunnel;
  readonly activatedAt: number;
  readonly change?: Change;
  /** Why the network deactivates it, and the GGSN's last options. */
  readonly parting?: { readonly cause: number; readonly pco?: string };
  readonly wait?: Wait;
}

/** One PDP context of the subscription. */
export interface Subscribed {
  readonly id: number;
  readonly apn: string;
  /** Absent, it allows any type. With an address, that is static. */
  readonly address?: PdpAddress;
  readonly qos?: string;
}

/** The network's request for an activation (TS 24.008 6.1.3.1.2). */
export interface Invitation {
  readonly ti: number;
  readonly apn: string;
  readonly address: PdpAddress;
  readonly pco?: string;
  /** The GGSN that has a packet for the mobile. */
  readonly from?: { readonly controlAddress: string; readonly teidControl: number };
}

/** A context that has ended here, and that its GGSN may still have. */
export type Released = Pick<PdpContext, "teid" | "nsapi" | "ggsn"> & { readonly tunnel: Tunnel };

export interface SmContext {
  readonly releasing?: readonly Released[];
  readonly pdp?: readonly PdpContext[];
  readonly invitation?: Invitation;
  /** Contexts that have ended here without the mobile's answer. It is told again if it uses one. */
  readonly unconfirmed?: readonly (Named & { readonly nsapi: number; readonly cause: number })[];
  /** From the HLR. Absent, the configuration alone decides. */
  readonly subscription?: readonly Subscribed[];
  readonly msisdn?: string;
}

export const SM_FIELDS: Fields<SmContext> = {
  pdp: "json",
  releasing: "json",
  invitation: "json",
  unconfirmed: "json",
  subscription: "json",
  msisdn: "text",
};

/** What came of a question to the GGSN. */
export type GgsnAnswer =
  | {
      readonly accepted: true;
      readonly tunnel: Tunnel;
      readonly address?: PdpAddress;
      readonly qos?: string;
      readonly pco?: string;
      /** The SM cause that explains a PDP type other than the one asked for. */
      readonly cause?: number;
    }
  /** `gone`: it does not have the context. */
  | { readonly accepted: false; readonly cause: number; readonly pco?: string; readonly gone?: boolean };

/** The GGSN has restarted with that counter; or, without one, the path from `local` to it failed. */
export interface GgsnFailure {
  readonly ggsn: string;
  /** When it was noticed. 0 for a counter that is heard for the first time, which tells nothing by itself. */
  readonly at: number;
  readonly recovery?: number;
  readonly local?: string;
}

export type SmCommand =
  /** Without `nsapi`, every context. */
  | { readonly name: "deactivate"; readonly nsapi?: number; readonly cause?: number }
  | { readonly name: "modify"; readonly nsapi: number; readonly qos: string }
  | ({ readonly name: "request-activation" } & Omit<Invitation, "ti">)
  | { readonly name: "ggsn-answer"; readonly asked: PdpContext; readonly answer: GgsnAnswer }
  | {
      readonly name: "ggsn-update";
      readonly teid: string;
      readonly qos?: string;
      readonly address?: PdpAddress;
      readonly pco?: string;
    }
  /** `lost`: it said so by an Error Indication. */
  | {
      readonly name: "ggsn-delete";
      readonly teid: string;
      readonly cause: number;
      readonly pco?: string;
      readonly lost?: boolean;
    }
  | { readonly name: "tunnel-gone"; readonly teid: string }
  | ({ readonly name: "ggsn-failed" } & GgsnFailure)
  | { readonly name: "move-tunnel"; readonly teid: string; readonly local: string }
  | { readonly name: "flow-restricted"; readonly pfi: number; readonly abqp: string }
  /** Stores the usage, and gives the record to the fast path. With `waiting`, a packet waits for the mobile. */
  | { readonly name: "traffic"; readonly waiting?: boolean; readonly pfi?: number }
  /** `complete` replaces the subscription. `id` names the question that the HLR has still to answer. */
  | {
      readonly name: "subscriber-data";
      readonly id?: number;
      readonly msisdn?: string;
      readonly contexts: readonly Subscribed[];
      readonly complete?: boolean;
    }
  /** Without `ids`, all of it. */
  | { readonly name: "subscriber-data-deleted"; readonly ids?: readonly number[] };

const SM_COMMANDS: Readonly<Record<SmCommand["name"], true>> = {
  deactivate: true,
  modify: true,
  "request-activation": true,
  "ggsn-answer": true,
  "ggsn-update": true,
  "ggsn-delete": true,
  "ggsn-failed": true,
  "tunnel-gone": true,
  "move-tunnel": true,
  "flow-restricted": true,
  traffic: true,
  "subscriber-data": true,
  "subscriber-data-deleted": true,
};

export function isSmCommand(command: { readonly name: string }): command is SmCommand {
  return command.name in SM_COMMANDS;
}

/** Whether packets pass. They go on during a modification. */
export function isActive({ state }: PdpContext): boolean {
  return state === "PDP-ACTIVE" || state === "PDP-MODIFY-PENDING";
}

/** Whether that failure has ended the context at its GGSN. */
export function isHitBy({ tunnel, activatedAt }: PdpContext, { ggsn, at, recovery, local }: GgsnFailure): boolean {
  if (tunnel?.controlAddress !== ggsn) return false;
  if (recovery === undefined) return tunnel.local === local && activatedAt <= at;
  return tunnel.recovery === undefined ? activatedAt <= at : tunnel.recovery !== recovery;
}
