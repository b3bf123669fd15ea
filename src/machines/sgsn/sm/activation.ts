/** TS 24.008 6.1.3.1 and TS 23.060 9.2.2.1: the mobile activates a context. */

import { networkIdentifierOf } from "../../../protocols/identity/apn.js";
import type { PdpAddress } from "../../../protocols/identity/pdp-address.js";
import { type ActivateRequest, SM_CAUSES, type Transaction } from "../../../protocols/sm/messages.js";
import { radioPriorityOf, restrictQos } from "../../../protocols/sm/qos.js";
import { event, sequence, step } from "../../association/step.js";
import type { SgsnAssociation, SgsnStep } from "../association.js";
import { selectApn } from "./apn-selection.js";
import { type GgsnAnswer, type Named, NO_VOLUMES, type PdpContext } from "./context.js";
import { confirmed, release } from "./deactivation.js";
import { withoutInvitation } from "./invitation.js";
import {
  askGgsn,
  belongsTo,
  byTeid,
  contextsOf,
  forEach,
  namedBy,
  type SmStepContext,
  tell,
  withContext,
  withoutContext,
} from "./table.js";

/** For a mobile that names none. */
const DEFAULT_SAPI = 3;
/** TS 24.008 10.5.6.11: the PFIs from 8 on are ours to give. Each NSAPI, from 5 on, has its own. */
const PFI_OVER_NSAPI = 3;

/** 6.1.3.1.1: why a mobile that asked for both IP versions gets one. */
const ONLY = { ipv4: SM_CAUSES.ipv4Only, ipv6: SM_CAUSES.ipv6Only } as const;

type Request = ActivateRequest & Transaction;

interface Refusal {
  readonly type?: "ACTIVATE-PDP-CONTEXT-REJECT" | "ACTIVATE-SECONDARY-PDP-CONTEXT-REJECT";
  readonly cause: number;
  readonly pco?: string;
}

export function reject(
  ms: SgsnAssociation,
  asked: Named & { readonly nsapi?: number; readonly apn?: string },
  { type = "ACTIVATE-PDP-CONTEXT-REJECT", cause, pco }: Refusal,
  context: SmStepContext,
): SgsnStep {
  const { next, effects } = tell(ms, asked, { type, cause, pco }, context);
  return step(next, ...effects, event("pdp-rejected", { nsapi: asked.nsapi, apn: asked.apn || undefined, cause }));
}

function shareAddress(first: PdpAddress, second: PdpAddress): boolean {
  return (
    (first.ipv4 !== undefined && first.ipv4 === second.ipv4) || (first.ipv6 !== undefined && first.ipv6 === second.ipv6)
  );
}

/** 6.1.3.1.5 c and 8.3.2: whatever had its NSAPI or its transaction is gone from the mobile. */
function displaced(ms: SgsnAssociation, request: Request): SgsnStep {
  const isGone = (earlier: Named & { readonly nsapi: number }): boolean =>
    earlier.nsapi === request.nsapi || belongsTo(earlier, request);
  return forEach(confirmed(ms, isGone), isGone, (current, pdp) => release(current, pdp, { reason: "replaced" }));
}

function create(ms: SgsnAssociation, request: Request, pfc: boolean, context: SmStepContext): SgsnStep {
  const { nsapi, pco } = request;
  const asked = { ...namedBy(request), nsapi, apn: request.apn };
  const { invitation } = ms;
  const answering = invitation && request.tiFlag ? invitation : undefined;
  const invited = networkIdentifierOf(request.apn ?? answering?.apn ?? "") === answering?.apn ? answering : undefined;
  const { address } = request;
  if (!address) return reject(ms, asked, { cause: SM_CAUSES.unknownPdpAddressOrType }, context);
  // The address that the network has offered need not be subscribed.
  const offered = invited !== undefined && shareAddress(invited.address, address);
  const wanted = { apn: request.apn ?? invited?.apn, address: offered ? { type: address.type } : address };
  const selected = selectApn(wanted, ms.subscription, context.settings.sm);
  if (typeof selected === "number")
    return reject(answering ? withoutInvitation(ms) : ms, asked, { cause: selected }, context);
  const teid = context.freshTmsi;
  if (byTeid(ms, teid)) return reject(ms, asked, { cause: SM_CAUSES.insufficientResources }, context);
  const { allowed, ...selection } = selected;
  const qos = restrictQos(request.qos, allowed);
  const sapi = request.sapi || DEFAULT_SAPI;
  const pdp: PdpContext = {
    nsapi,
    state: "PDP-ACTIVE-PENDING",
    ...namedBy(request),
    ...selection,
    address: offered ? invited.address : selection.address,
    ggsn: invited?.from?.controlAddress ?? selection.ggsn,
    sapi,
    qos,
    pfi: pfc && ms.pfc ? nsapi + PFI_OVER_NSAPI : undefined,
    teid,
    activatedAt: context.now,
    change: { by: "mobile", qos, sapi, pco, dual: address.type === "ipv4v6" || undefined },
    ...NO_VOLUMES,
  };
  // 6.1.3.1.5 b: a request that crosses ours for the same APN and type takes its place.
  const answers = answering || (invitation?.apn === pdp.apn && invitation.address.type === address.type);
  return sequence(
    answers ? withoutInvitation(ms) : ms,
    (current) =>
      forEach(
        current,
        (earlier) => earlier.apn === pdp.apn && shareAddress(earlier.address, pdp.address),
        (each, earlier) => release(each, earlier, { reason: "replaced" }),
      ),
    (current) => askGgsn(current, pdp, context),
  );
}

/** `pfc`: the BSS has packet flow contexts. A repeat of the request that is under way goes on waiting. */
export function activationRequested(
  ms: SgsnAssociation,
  request: Request,
  pfc: boolean,
  context: SmStepContext,
): SgsnStep {
  const earlier = contextsOf(ms).find((pdp) => belongsTo(pdp, request));
  if (earlier?.state === "PDP-ACTIVE-PENDING" && earlier.nsapi === request.nsapi) return step(ms);
  return sequence(
    ms,
    (current) => displaced(current, request),
    (current) => create(current, request, pfc, context),
  );
}

/** 6.1.3.1.1 and 6.1.3.1.3. */
export function created(ms: SgsnAssociation, pdp: PdpContext, answer: GgsnAnswer, context: SmStepContext): SgsnStep {
  if (!answer.accepted) return reject(withoutContext(ms, pdp), pdp, answer, context);
  const { nsapi, apn, sapi, pfi } = pdp;
  const { tunnel, address = pdp.address, pco } = answer;
  const cause = pdp.change?.dual && address.type !== "ipv4v6" ? (answer.cause ?? ONLY[address.type]) : undefined;
  const qos = restrictQos(pdp.qos, answer.qos ?? pdp.qos);
  const active: PdpContext = {
    ...pdp,
    state: "PDP-ACTIVE",
    tunnel,
    address,
    qos,
    activatedAt: context.now,
    change: undefined,
    wait: undefined,
  };
  const granted = { sapi, qos, radioPriority: radioPriorityOf(qos), pfi, address, pco, cause };
  const accept = { type: "ACTIVATE-PDP-CONTEXT-ACCEPT", ...granted } as const;
  const { next, effects } = tell(withContext(ms, active), pdp, accept, context);
  return step(next, ...effects, event("pdp-activated", { nsapi, apn, address, qos, pfi, ggsn: tunnel.controlAddress }));
}
