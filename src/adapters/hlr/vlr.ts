/** `vlr.authorize: gsup`: the HLR decides the VLR's location updates, and keeps its subscriber data current. */

import { Refusal } from "../../engine/api.js";
import type { Neighbour, NeighbourParts } from "../../engine/neighbour.js";
import type { Effect } from "../../machines/association/step.js";
import type { VlrAssociation, VlrCommand } from "../../machines/vlr/association.js";
import type { Config } from "../../node/config/schema.js";
import { NETWORK_FAILURE } from "../../protocols/bssap/causes.js";
import { CAUSES, type GsupMessage } from "../../protocols/gsup/codec.js";
import type { Failure, GsupRequest } from "../../protocols/gsup/requests.js";
import { GsupClient, ipaName } from "./client.js";

/** A purge outlasts a short outage, but does not long hold up the subscriber's next update. */
const PURGE = { lifetime: 300_000, answerWithin: 2000 };

interface Update extends GsupRequest {
  readonly updateId: number;
}

function decisionOf(answer: GsupMessage | Exclude<Failure, "expired">, updateId: number): VlrCommand {
  const decision = { name: "location-update-decision", updateId, accept: false } as const;
  if (answer === "overflow") return { ...decision, cause: CAUSES.congestion };
  if (answer === "disconnected") return { ...decision, cause: NETWORK_FAILURE };
  if (answer.kind === "error") return { ...decision, cause: answer.cause || NETWORK_FAILURE };
  return { ...decision, accept: true, confirmedByHlr: true };
}

export function hlrOfVlr(config: Config, parts: NeighbourParts<VlrAssociation, VlrCommand>): Neighbour {
  const { engine, alarms } = parts;
  const { gsup } = config.vlr;
  const client = new GsupClient(gsup, ipaName(gsup, config), parts, serve);
  const { requests } = client;
  /** The latest update of each IMSI, for as long as the client holds it. */
  const updates = new Map<string, Update>();

  /** Resolves after the commit, or to the cause for which there was none. */
  async function commit(imsi: string, command: VlrCommand): Promise<number | undefined> {
    try {
      await engine.command(imsi, command, { wait: false });
      return undefined;
    } catch (error) {
      if (!(error instanceof Refusal)) alarms.report("internal-error", "engine", String(error), imsi);
      const unknown = error instanceof Refusal && (error.reason === "unknown" || error.reason === "state");
      return unknown ? CAUSES.imsiUnknown : NETWORK_FAILURE;
    }
  }

  async function serve(request: GsupMessage): Promise<number | undefined> {
    const { procedure, imsi, msisdn, cancelType = "update" } = request;
    // What is said of the packet domain is not the VLR's to act on.
    const apply = async (command: VlrCommand): Promise<number | undefined> =>
      request.cnDomain === "ps" ? undefined : commit(imsi, command);
    switch (procedure) {
      case "INSERT-SUBSCRIBER-DATA": {
        const update = updates.get(imsi);
        const updateId = update === requests.outstanding(imsi) ? update?.updateId : undefined;
        return apply({ name: "insert-subscriber-data", msisdn, updateId });
      }
      case "DELETE-SUBSCRIBER-DATA":
        return apply({ name: "delete-subscriber-data" });
      case "LOCATION-CANCEL": {
        const cause = await apply({ name: "cancel-location", cancelType });
        // A subscriber whom we do not hold is as good as cancelled.
        return cause === CAUSES.imsiUnknown ? undefined : cause;
      }
      default:
        return CAUSES.notImplemented;
    }
  }

  function updateLocation(imsi: string, updateId: number, expiresAt: number): void {
    const update: Update = {
      message: { procedure: "UPDATE-LOCATION", kind: "request", imsi, cnDomain: "cs" },
      updateId,
      expiresAt,
      done(answer) {
        if (updates.get(imsi) === update) updates.delete(imsi);
        // The machine refuses a decision on an update that has ended, and its own timer rejects one that has none.
        if (answer === "expired") return;
        // The result may carry the data itself. One IMSI's commands run in order, so it is stored before the accept.
        const msisdn = typeof answer === "object" && answer.kind === "result" ? answer.msisdn : undefined;
        if (msisdn !== undefined) void commit(imsi, { name: "insert-subscriber-data", msisdn, updateId });
        void commit(imsi, decisionOf(answer, updateId));
      },
    };
    updates.set(imsi, update);
    requests.add(update);
  }

  function committed({ imsi, updateId, timers, confirmedByHlr }: VlrAssociation, effects: readonly Effect[]): void {
    const earlier = updates.get(imsi);
    if (earlier && earlier.updateId !== updateId) {
      updates.delete(imsi);
      requests.withdraw(earlier);
    }
    for (const effect of effects) {
      if (effect.kind === "event" && effect.type === "location-update-requested") {
        if (updateId !== undefined && timers?.authorize) updateLocation(imsi, updateId, timers.authorize.due);
      } else if (effect.kind === "forget" && confirmedByHlr) {
        requests.add({
          message: { procedure: "PURGE-MS", kind: "request", imsi, cnDomain: "cs" },
          expiresAt: Date.now() + PURGE.lifetime,
          answerWithin: PURGE.answerWithin,
          done: () => undefined,
        });
      }
    }
  }

  engine.observe(committed);
  return client;
}
