/** TS 23.060 annex A: the APN, the GGSN and the limits for an activation. */

import { ANY_APN, networkIdentifierOf } from "../../../protocols/identity/apn.js";
import type { PdpAddress, PdpType } from "../../../protocols/identity/pdp-address.js";
import { SM_CAUSES } from "../../../protocols/sm/messages.js";
import { fullQos, restrictQos } from "../../../protocols/sm/qos.js";
import type { ApnSettings, PdpContext, SmSettings, Subscribed } from "./context.js";

/** TS 29.060 7.7.12. */
const MODES = { verified: 0, fromMobile: 1, fromNetwork: 2 } as const;

export interface Selection extends Pick<PdpContext, "apn" | "selectionMode" | "address" | "ggsn"> {
  /** The most that the context may get. */
  readonly allowed: string;
}

export function configuredFor(apn: string, { apns }: SmSettings): ApnSettings | undefined {
  return apns.find(({ name }) => name === apn) ?? apns.find(({ name }) => name === ANY_APN);
}

function hasAddress({ ipv4, ipv6 }: PdpAddress): boolean {
  return ipv4 !== undefined || ipv6 !== undefined;
}

/** 9.2.1: a subscription for both versions allows either, and one for either serves a request for both. */
function commonType(asked: PdpType, { address }: Subscribed): PdpType | undefined {
  const subscribed = address?.type ?? "ipv4v6";
  if (subscribed === "ipv4v6") return asked;
  return asked === "ipv4v6" || asked === subscribed ? subscribed : undefined;
}

/** A static address must be the subscribed one. Undefined if this subscribed context does not serve the request. */
function addressUnder(subscribed: Subscribed, asked: PdpAddress): PdpAddress | undefined {
  const type = commonType(asked.type, subscribed);
  const { ipv4, ipv6 } = subscribed.address ?? {};
  if (type === undefined) return undefined;
  if (hasAddress(asked) && ((asked.ipv4 ?? ipv4) !== ipv4 || (asked.ipv6 ?? ipv6) !== ipv6)) return undefined;
  return { type, ipv4: type === "ipv6" ? undefined : ipv4, ipv6: type === "ipv4" ? undefined : ipv6 };
}

/** Those for that APN by name, then the wildcards. Without an APN, all that have a name come first. */
function subscribedFor(subscription: readonly Subscribed[], apn: string | undefined): Subscribed[] {
  const named = subscription.filter((entry) => entry.apn !== ANY_APN && entry.apn === (apn ?? entry.apn));
  return [...named, ...subscription.filter((entry) => entry.apn === ANY_APN)];
}

function limitOf(configured: ApnSettings, subscribed: Subscribed | undefined): string {
  return subscribed?.qos === undefined ? configured.qos : restrictQos(fullQos(subscribed.qos), configured.qos);
}

/** A number is the SM cause of the refusal. */
export function selectApn(
  asked: { readonly apn?: string; readonly address: PdpAddress },
  subscription: readonly Subscribed[] | undefined,
  settings: SmSettings,
): Selection | number {
  const wanted = asked.apn === undefined ? undefined : networkIdentifierOf(asked.apn);
  if (wanted === "" || wanted?.includes(ANY_APN)) return SM_CAUSES.unknownApn;
  const entries = subscription && subscribedFor(subscription, wanted);
  const subscribed = entries?.find((entry) => addressUnder(entry, asked.address));
  if (entries && !subscribed) {
    return entries.length > 0 ? SM_CAUSES.unknownPdpAddressOrType : SM_CAUSES.serviceOptionNotSubscribed;
  }
  const verified = subscribed !== undefined && subscribed.apn !== ANY_APN;
  const apn = verified ? subscribed.apn : (wanted ?? settings.defaultApn);
  const configured = configuredFor(apn, settings);
  if (!configured) return SM_CAUSES.unknownApn;
  return {
    apn,
    selectionMode: verified ? MODES.verified : wanted === undefined ? MODES.fromNetwork : MODES.fromMobile,
    address: (subscribed && addressUnder(subscribed, asked.address)) ?? asked.address,
    ggsn: configured.ggsn,
    allowed: limitOf(configured, subscribed),
  };
}

/** The most that an active context may have by now. Undefined if it is no longer subscribed. */
export function allowedFor(
  { apn, address: { type }, qos }: PdpContext,
  subscription: readonly Subscribed[] | undefined,
  settings: SmSettings,
): string | undefined {
  const subscribed = subscription && subscribedFor(subscription, apn).find((entry) => commonType(type, entry));
  if (subscription && !subscribed) return undefined;
  const configured = configuredFor(apn, settings);
  return configured ? limitOf(configured, subscribed) : qos;
}
