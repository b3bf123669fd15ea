/** Clause 14.3: the MS information procedure. */

import type { Information, MsState } from "../../protocols/bssap/elements.js";
import { amended, known, start } from "../association/association.js";
import { type Effect, event, reply, send, sequence, step } from "../association/step.js";
import { reportActivity } from "./alert.js";
import {
  abortInquiries,
  type Command,
  gprsAttached,
  type Inquiry,
  lastPosition,
  locationAge,
  radioContact,
  type SgsnAssociation,
  type SgsnContext,
  type SgsnStep,
} from "./association.js";

/** The share of T14 for which the mobile is awaited, so that the VLR still gets what is known. */
const IDENTITY_SHARE = 0.8;
/** Requests that wait for one mobile. Any more are answered at once. */
const MAX_INQUIRIES = 8;

function msState(ms: SgsnAssociation, requested: readonly Information[]): MsState {
  if (!known(ms)) return "imsi-unknown";
  if (requested.length === 0) return "information-not-supported";
  if (!gprsAttached(ms)) return "idle";
  const state = ms.suspended ? "suspended" : ms.ready ? "ready" : "standby";
  return ms.pdpContexts ? `${state}-with-pdp` : state;
}

function response(ms: SgsnAssociation, { peer, requested }: Inquiry, now: number): Effect {
  const given = <T>(information: Information, value: T): T | undefined =>
    requested.includes(information) ? value : undefined;
  const { cell, serviceArea } = lastPosition(ms);
  return send(peer, {
    type: "MS-INFORMATION-RESPONSE",
    imsi: ms.imsi,
    tmsi: given("tmsi", ms.tmsi),
    ptmsi: given("ptmsi", ms.ptmsi),
    imei: given("imei", imeiOf(ms)),
    imeisv: given("imeisv", ms.imeisv),
    cell: given("location", cell),
    locationAge: given("location", locationAge(ms, now)),
    msState: msState(ms, requested),
    serviceArea: given("location", serviceArea),
  });
}

/** An IMEISV begins with the 14 digits of the IMEI that are sent (TS 23.003 6.2). */
function imeiOf({ imei, imeisv }: SgsnAssociation): string | undefined {
  return imei ?? (imeisv && `${imeisv.slice(0, 14)}0`);
}

/** The requested identities that only the mobile can supply, if it can be asked. */
function obtainable(ms: SgsnAssociation, requested: readonly Information[]): Information[] {
  if (!known(ms) || !gprsAttached(ms) || !ms.reachable || ms.suspended) return [];
  const held = { imei: imeiOf(ms), imeisv: ms.imeisv, tmsi: ms.tmsi };
  return requested.filter((item) => item !== "ptmsi" && item !== "location" && held[item] === undefined);
}

function inquiriesOf({ inquiry, laterInquiries = [] }: SgsnAssociation): readonly Inquiry[] {
  return inquiry ? [inquiry, ...laterInquiries] : [];
}

/** What the requests that wait still lack. */
export function stillLacking(ms: SgsnAssociation): Information[] {
  return inquiriesOf(ms).flatMap(({ requested }) => obtainable(ms, requested));
}

/** In the order of their ends, of which the timer has the first. */
function withInquiries(ms: SgsnAssociation, [inquiry, ...later]: readonly Inquiry[]): SgsnAssociation {
  if (!inquiry) return abortInquiries(ms).next;
  const waiting = amended(ms, { inquiry, laterInquiries: later.length > 0 ? later : undefined });
  return inquiry.due === undefined ? waiting : start(waiting, "identity", inquiry.due);
}

/** A request has its own answer. Only the same question from the same VLR is a repeat, and takes the first one's place. */
export function informationRequested(ms: SgsnAssociation, inquiry: Inquiry, { now, settings }: SgsnContext): SgsnStep {
  const { peer, requested } = inquiry;
  const others = inquiriesOf(ms).filter((other) => other.peer !== peer || other.requested.join() !== requested.join());
  const identities = obtainable(ms, requested);
  if (identities.length === 0 || others.length >= MAX_INQUIRIES) return step(ms, response(ms, inquiry, now));
  const due = now + Math.round(settings.timers.T14 * IDENTITY_SHARE);
  return step(withInquiries(ms, [...others, { ...inquiry, due }]), event("identity-request", { peer, identities }));
}

/** Answers those that `ends` picks with whatever is known by now. It is given what each still lacks. */
export function answerInquiry(
  ms: SgsnAssociation,
  { now }: SgsnContext,
  ends: (lacking: readonly Information[], inquiry: Inquiry) => boolean = () => true,
): SgsnStep {
  const all = inquiriesOf(ms);
  const ended = all.filter((inquiry) => ends(obtainable(ms, inquiry.requested), inquiry));
  if (ended.length === 0) return step(ms);
  const waiting = all.filter((inquiry) => !ended.includes(inquiry));
  return step(withInquiries(ms, waiting), ...ended.map((inquiry) => response(ms, inquiry, now)));
}

/** Answers those for which nothing more is to be had from the mobile. */
export function reviewInquiry(ms: SgsnAssociation, context: SgsnContext): SgsnStep {
  return answerInquiry(ms, context, (lacking) => lacking.length === 0);
}

export function identityTimedOut(ms: SgsnAssociation, context: SgsnContext): SgsnStep {
  return answerInquiry(ms, context, (_, { due = 0 }) => due <= context.now);
}

/** The mobile's IDENTITY RESPONSE. One with no identity says that it has none to give. */
export function identityGiven(
  ms: SgsnAssociation,
  { imei, imeisv, tmsi }: Command<"identity">,
  context: SgsnContext,
): SgsnStep {
  const empty = imei === undefined && imeisv === undefined && tmsi === undefined;
  return sequence(
    amended(radioContact(ms, {}, context.now), {
      imei: imei ?? ms.imei,
      imeisv: imeisv ?? ms.imeisv,
      tmsi: tmsi ?? ms.tmsi,
    }),
    (current) => (empty ? answerInquiry(current, context) : reviewInquiry(current, context)),
    reportActivity,
    (current) => step(current, reply("done")),
  );
}
