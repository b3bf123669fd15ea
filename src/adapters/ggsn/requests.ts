/** The machine's questions become GTP requests, and their responses become commands. */

import type { RequestTo } from "../../machines/requests.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import type { GgsnAnswer, PdpContext, Tunnel } from "../../machines/sgsn/sm/context.js";
import { accepts, GTP_CAUSES, type QosProfile } from "../../protocols/gtp/messages.js";
import type { Failure, GtpService, RequestOf, ResponseOf } from "../../protocols/gtp/service.js";
import { locationAreaOf, routingAreaOf } from "../../protocols/identity/area.js";
import { SM_CAUSES } from "../../protocols/sm/messages.js";
import { describeQos, fullQos } from "../../protocols/sm/qos.js";
import { smCauseOf } from "./causes.js";
import type { RestartCounter } from "./restart-counter.js";
import { NO_WAIT, type SgsnParts, teidNumber } from "./settings.js";

/** TS 29.060 7.7.50 and 7.7.48. */
const GERAN = 2;
const DUAL_ADDRESS_BEARER = 0x80;

type Granted = ResponseOf<"CREATE-PDP-CONTEXT"> | ResponseOf<"UPDATE-PDP-CONTEXT">;

export interface RequestParts {
  readonly parts: SgsnParts;
  readonly gtp: GtpService;
  readonly local: string;
  readonly counter: RestartCounter;
  /** The GGSN's restart counter, as last heard. */
  recoveryOf(ggsn: string): number | undefined;
}

/** TS 23.107 9.1.2.2: the allocation/retention priority is the precedence class. */
export function profileOf(qos: string): QosProfile {
  return { priority: describeQos(qos).precedence, qos: fullQos(qos) };
}

function locationOf({ cell }: SgsnAssociation): { routingArea?: string; cellGlobalId?: string; ratType: number } {
  if (cell === undefined) return { ratType: GERAN };
  const cellGlobalId = locationAreaOf(cell) + cell.slice(cell.lastIndexOf("-"));
  return { routingArea: routingAreaOf(cell), cellGlobalId, ratType: GERAN };
}

export class Requests {
  /** For traces: whose request is leaving right now. A delete does not name its subscriber. */
  imsiBeingSent: string | undefined;
  /** What cancels each context's request under way, by IMSI and NSAPI. */
  private readonly pending = new Map<string, { readonly ggsn: string; cancel(): void }>();

  constructor(private readonly around: RequestParts) {}

  carryOut(ms: SgsnAssociation, request: RequestTo<"ggsn">): void {
    this.imsiBeingSent = ms.imsi;
    this.send(ms, request);
    this.imsiBeingSent = undefined;
  }

  private send(ms: SgsnAssociation, request: RequestTo<"ggsn">): void {
    const { gtp, counter } = this.around;
    if (request.ask === "give-up") {
      const { from, address: endUserAddress, apn } = request.invitation;
      if (!from) return;
      const cause = request.refused ? GTP_CAUSES.msRefuses : GTP_CAUSES.msNotResponding;
      const { teidControl } = from;
      const message = { teid: teidControl, cause, teidControl, endUserAddress, apn };
      gtp.request(from.controlAddress, { type: "PDU-NOTIFICATION-REJECT-REQUEST", ...message }, () => undefined);
    } else if (request.ask === "disown") {
      const { teid, tunnel } = request.released;
      gtp.watch(tunnel.controlAddress);
      gtp.indicateError(tunnel.userAddress, teidNumber(teid));
      // Nothing answers it. By the second, the echo that the silence provoked has shown whether the path is up.
      const isUp = gtp.paths().some(({ peer, state }) => peer === tunnel.controlAddress && state === "up");
      if (request.again && isUp) this.command(ms.imsi, { name: "tunnel-gone", teid });
    } else if (request.ask === "delete") {
      const { pdp, pco } = request;
      const teid = pdp.tunnel?.teidControl ?? 0;
      this.ask(ms, pdp, { type: "DELETE-PDP-CONTEXT-REQUEST", teid, teardown: true, nsapi: pdp.nsapi, pco });
    } else if (counter.value === undefined) {
      void counter.ensure().then(() => this.negotiate(ms, request.pdp));
    } else {
      this.negotiate(ms, request.pdp);
    }
  }

  /** TS 29.060 7.3.1 and 7.3.3. Either request says that the tunnels end here. */
  private negotiate(ms: SgsnAssociation, pdp: PdpContext): void {
    const { local, counter } = this.around;
    const { nsapi, tunnel, change, address, apn, selectionMode } = pdp;
    const teid = teidNumber(pdp.teid);
    const shared = {
      ...locationOf(ms),
      imsi: ms.imsi,
      recovery: counter.value,
      teidData: teid,
      teidControl: teid,
      controlAddress: local,
      userAddress: local,
      nsapi,
      pco: change?.pco,
      qosProfile: profileOf(change?.qos ?? pdp.qos),
    };
    if (tunnel) {
      this.ask(ms, pdp, { type: "UPDATE-PDP-CONTEXT-REQUEST", teid: tunnel.teidControl, ...shared, tft: change?.tft });
      return;
    }
    const commonFlags = address.type === "ipv4v6" ? DUAL_ADDRESS_BEARER : undefined;
    const subscriber = {
      msisdn: ms.msisdn,
      imeisv: ms.imeisv,
      selectionMode,
      endUserAddress: address,
      apn,
      commonFlags,
    };
    this.ask(ms, pdp, { type: "CREATE-PDP-CONTEXT-REQUEST", teid: 0, ...shared, ...subscriber });
  }

  /** A later request takes the place of an earlier one, whose repeat could otherwise undo it. */
  private ask(
    { imsi }: SgsnAssociation,
    pdp: PdpContext,
    request: RequestOf<"CREATE-PDP-CONTEXT" | "UPDATE-PDP-CONTEXT" | "DELETE-PDP-CONTEXT">,
  ): void {
    const { gtp } = this.around;
    const key = `${imsi} ${pdp.nsapi}`;
    const ggsn = pdp.tunnel?.controlAddress ?? pdp.ggsn;
    const earlier = this.pending.get(key);
    if (earlier?.ggsn === ggsn) earlier.cancel();
    const cancel = gtp.request<"CREATE-PDP-CONTEXT" | "UPDATE-PDP-CONTEXT" | "DELETE-PDP-CONTEXT">(
      ggsn,
      request,
      (response) => {
        if (this.pending.get(key)?.cancel === cancel) this.pending.delete(key);
        if (request.type !== "DELETE-PDP-CONTEXT-REQUEST") {
          this.command(imsi, {
            name: "ggsn-answer",
            asked: pdp,
            answer: this.answerOf(pdp, response as Granted | Failure),
          });
        } else if (typeof response === "object") this.command(imsi, { name: "tunnel-gone", teid: pdp.teid });
      },
    );
    this.pending.set(key, { ggsn, cancel });
  }

  /** If it is not committed, the record's own timer asks again. */
  private command(imsi: string, command: SgsnCommand): void {
    const { engine, alarms } = this.around.parts;
    engine.command(imsi, command, NO_WAIT).catch((error) => alarms.failure(error, imsi));
  }

  private answerOf(pdp: PdpContext, response: Granted | Failure): GgsnAnswer {
    if (typeof response === "string") return { accepted: false, cause: smCauseOf(response) };
    const { cause, pco, qosProfile } = response;
    if (!accepts(cause)) {
      const gone = cause === GTP_CAUSES.nonExistent || cause === GTP_CAUSES.contextNotFound;
      return { accepted: false, cause: smCauseOf(cause), pco, gone };
    }
    const tunnel = this.tunnelOf(pdp, response);
    if (!tunnel) return { accepted: false, cause: SM_CAUSES.networkFailure };
    const address = "endUserAddress" in response ? response.endUserAddress : undefined;
    const single = cause === GTP_CAUSES.newTypeSingleAddress ? SM_CAUSES.singleAddressOnly : undefined;
    return { accepted: true, tunnel, address, qos: qosProfile?.qos, pco, cause: single };
  }

  /** What a response leaves out stays as it was. Undefined if that leaves no tunnel. */
  private tunnelOf({ tunnel: earlier, ggsn }: PdpContext, response: Granted): Tunnel | undefined {
    const { teidControl = earlier?.teidControl, teidData = earlier?.teidData } = response;
    const { controlAddress = earlier?.controlAddress ?? ggsn, chargingId = earlier?.chargingId } = response;
    const { userAddress = earlier?.userAddress ?? controlAddress } = response;
    if (teidControl === undefined || teidData === undefined) return undefined;
    const { local, recoveryOf } = this.around;
    const recovery = response.recovery ?? earlier?.recovery ?? recoveryOf(controlAddress);
    return { local, controlAddress, userAddress, teidControl, teidData, chargingId, recovery };
  }
}
