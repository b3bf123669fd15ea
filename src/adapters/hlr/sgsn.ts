/** `sgsn.authorize: gsup`: the HLR gives the vector for each attach, and then its consent. */

import { Refusal } from "../../engine/api.js";
import type { Neighbour, NeighbourParts } from "../../engine/neighbour.js";
import type { Effect } from "../../machines/association/step.js";
import type { SgsnAssociation, SgsnCommand } from "../../machines/sgsn/association.js";
import type { GmmEdge, Vector } from "../../machines/sgsn/gmm/context.js";
import type { Config } from "../../node/config/schema.js";
import { NETWORK_FAILURE } from "../../protocols/bssap/causes.js";
import { CAUSES, type GsupMessage } from "../../protocols/gsup/codec.js";
import type { Failure } from "../../protocols/gsup/requests.js";
import { GsupClient, ipaName } from "./client.js";

function vectorOf({ authTuples }: GsupMessage): Vector | undefined {
  const { rand, autn, res, sres } = authTuples?.[0] ?? {};
  const responses = [res, sres].filter((response) => response !== undefined);
  return rand !== undefined && responses.length > 0 ? { rand, autn, responses } : undefined;
}

function answerOf(answer: GsupMessage | Exclude<Failure, "expired">, id: number): SgsnCommand {
  const name = "hlr-answer";
  if (answer === "overflow") return { name, id, cause: CAUSES.congestion };
  if (answer === "disconnected") return { name, id, cause: NETWORK_FAILURE };
  if (answer.kind === "error") return { name, id, cause: answer.cause || NETWORK_FAILURE };
  return { name, id, vector: vectorOf(answer) };
}

export function hlrOfSgsn(config: Config, parts: NeighbourParts<SgsnAssociation, SgsnCommand>): Neighbour {
  const { engine, alarms } = parts;
  const { gsup } = config.sgsn;
  const client = new GsupClient(gsup, ipaName(gsup, config), parts, serve);

  /** Resolves after the commit, or to the cause for which there was none. */
  async function commit(imsi: string, command: SgsnCommand): Promise<number | undefined> {
    try {
      await engine.command(imsi, command, { wait: false });
      return undefined;
    } catch (error) {
      if (!(error instanceof Refusal)) alarms.report("internal-error", "engine", String(error), imsi);
      return NETWORK_FAILURE;
    }
  }

  async function serve({ procedure, imsi, cnDomain, cancelType = "update" }: GsupMessage): Promise<number | undefined> {
    // Subscriber data is about PDP contexts, and we carry none.
    if (procedure === "INSERT-SUBSCRIBER-DATA" || procedure === "DELETE-SUBSCRIBER-DATA") return undefined;
    if (procedure !== "LOCATION-CANCEL") return CAUSES.notImplemented;
    return cnDomain === "cs" ? undefined : commit(imsi, { name: "cancel-location", cancelType });
  }

  engine.observe(({ imsi }: SgsnAssociation, effects: readonly Effect[]) => {
    for (const effect of effects) {
      const request = effect.kind === "edge" ? (effect.request as GmmEdge) : undefined;
      if (request?.to !== "hlr") continue;
      const { ask, id, due, auts, rand } = request;
      const procedure = ask === "vector" ? "SEND-AUTH-INFO" : "UPDATE-LOCATION";
      client.requests.add({
        message: { procedure, kind: "request", imsi, cnDomain: "ps", auts, rand },
        expiresAt: due,
        // The machine's own timer rejects an attach that gets no answer.
        done: (answer) => void (answer === "expired" || commit(imsi, answerOf(answer, id))),
      });
    }
  });
  return client;
}
