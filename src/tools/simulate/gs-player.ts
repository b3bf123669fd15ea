/** The subscribers of a simulated SGSN or VLR. */
import type { Message, Role } from "../../protocols/bssap/messages.js";
import { locationAreaOf } from "../../protocols/identity/area.js";
import { describeAnswer, type GsEnd } from "./gs-end.js";
import { draw, type Mix, type Player, seeded, take } from "./load.js";
import type { Outcome } from "./report.js";
import { cellAt, imsiAt, imsiDetach, locationUpdate } from "./requests.js";

/** What each role can originate, with its default weight. */
export const MIXES: Readonly<Record<Role, Mix>> = {
  sgsn: { attach: 3, move: 5, detach: 2 },
  vlr: { page: 1, alert: 1 },
};

export interface Population {
  readonly subscribers: number;
  readonly firstImsi: string;
  readonly mix: Mix;
  readonly seed: number;
  readonly timeoutMs: number;
}

export function gsPlayer(end: GsEnd, population: Population): Player {
  imsiAt(population.firstImsi, population.subscribers - 1);
  return end.role === "sgsn" ? sgsnPlayer(end, population) : vlrPlayer(end, population);
}

function sgsnPlayer(end: GsEnd, { subscribers, firstImsi, mix, seed, timeoutMs }: Population): Player {
  cellAt(end, 0);
  const random = seeded(seed);
  const detached = Array.from({ length: subscribers }, (_, index) => index);
  const attached: number[] = [];
  /** Each subscriber's location updates since its attach; 0 while it is detached. */
  const updates = new Uint32Array(subscribers);

  end.respond = (message) => {
    if (!("imsi" in message) || message.imsi === undefined) return undefined;
    const { type, imsi } = message;
    const count = updates[Number(imsi) - Number(firstImsi)];
    const gsCause = count === undefined ? "imsi-unknown" : "imsi-detached-for-gprs-and-non-gprs";
    // A paged mobile answers on the A interface, so Gs carries only a refusal.
    if (type === "PAGING-REQUEST" && !count) return { type: "PAGING-REJECT", imsi, gsCause };
    if (type === "ALERT-REQUEST") {
      return count === undefined ? { type: "ALERT-REJECT", imsi, gsCause } : { type: "ALERT-ACK", imsi };
    }
    if (type !== "MS-INFORMATION-REQUEST") return undefined;
    const msState = count === undefined ? "imsi-unknown" : "information-not-supported";
    return { type: "MS-INFORMATION-RESPONSE", imsi, msState };
  };

  async function run(procedure: string, index: number): Promise<Outcome> {
    const imsi = imsiAt(firstImsi, index);
    const count = procedure === "attach" ? 0 : (updates[index] ?? 0);
    const cell = cellAt(end, index + count);
    let request: Message = procedure === "detach" ? imsiDetach(end, imsi) : locationUpdate(end, imsi, cell);
    if (procedure === "move") {
      const oldLocationArea = locationAreaOf(cellAt(end, index + count - 1));
      request = { ...locationUpdate(end, imsi, cell), updateType: "normal", oldLocationArea };
    }
    const answer = await end.request(request, timeoutMs);
    const accepted = answer.type === "LOCATION-UPDATE-ACCEPT";
    if (accepted && answer.mobileIdentity?.type === "tmsi")
      end.send({ type: "TMSI-REALLOCATION-COMPLETE", imsi, cell });
    updates[index] = accepted ? count + 1 : 0;
    (accepted ? attached : detached).push(index);
    return { ok: procedure === "detach" ? answer.type === "IMSI-DETACH-ACK" : accepted, name: describeAnswer(answer) };
  }

  return {
    next() {
      // With nobody attached, one attaches first. With everybody attached, an attach is a repeated one.
      const procedure = attached.length > 0 ? draw(mix, random) : "attach";
      const index = take(procedure === "attach" && detached.length > 0 ? detached : attached, random);
      return index === undefined ? undefined : { procedure, done: run(procedure, index) };
    },
  };
}

/** A VLR that admits everybody, and allocates no TMSI. */
export function answerAsVlr(message: Message): Message | undefined {
  switch (message.type) {
    case "LOCATION-UPDATE-REQUEST":
      return { type: "LOCATION-UPDATE-ACCEPT", imsi: message.imsi, locationArea: locationAreaOf(message.cell) };
    case "GPRS-DETACH-INDICATION":
      return { type: "GPRS-DETACH-ACK", imsi: message.imsi };
    case "IMSI-DETACH-INDICATION":
      return { type: "IMSI-DETACH-ACK", imsi: message.imsi };
    default:
      return undefined;
  }
}

/** How long a paging waits for a refusal. */
const PAGING_WINDOW_MS = 1000;

function vlrPlayer(end: GsEnd, { subscribers, firstImsi, mix, seed, timeoutMs }: Population): Player {
  const random = seeded(seed);
  const idle = Array.from({ length: subscribers }, (_, index) => index);
  end.respond = answerAsVlr;

  async function run(procedure: string, index: number): Promise<Outcome> {
    const imsi = imsiAt(firstImsi, index);
    const paging = procedure === "page";
    const locationArea = end.peer.locationAreas[0];
    const answer = await (paging
      ? end.request({ type: "PAGING-REQUEST", imsi, vlrNumber: end.number, locationArea }, PAGING_WINDOW_MS)
      : end.request({ type: "ALERT-REQUEST", imsi }, timeoutMs));
    idle.push(index);
    if (paging && answer.type === "timeout") return { ok: true, name: "not refused", silent: true };
    const proper = paging ? ["PAGING-REJECT", "MS-UNREACHABLE"] : ["ALERT-ACK", "ALERT-REJECT"];
    return { ok: proper.includes(answer.type), name: describeAnswer(answer) };
  }

  return {
    next() {
      const procedure = draw(mix, random);
      const index = take(idle, random);
      return index === undefined ? undefined : { procedure, done: run(procedure, index) };
    },
  };
}
