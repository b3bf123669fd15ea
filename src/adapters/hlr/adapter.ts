/** The HLR's adapter for either role: the machine's questions become GSUP requests, and what the HLR says becomes commands. */
import { Refusal } from "../../engine/api.js";
import type { Neighbour, NeighbourParts } from "../../engine/neighbour.js";
import type { Association } from "../../machines/association/association.js";
import type { Effect } from "../../machines/association/step.js";
import type { RequestTo } from "../../machines/requests.js";
import { NETWORK_FAILURE } from "../../protocols/bssap/causes.js";
import { CAUSES, type GsupMessage } from "../../protocols/gsup/codec.js";
import type { Failure, GsupRequest } from "../../protocols/gsup/requests.js";
import { HLR_ALARMS } from "./alarms.js";
import { GsupClient, type GsupSettings } from "./client.js";

const PROCEDURES = { vector: "SEND-AUTH-INFO", location: "UPDATE-LOCATION", purge: "PURGE-MS" } as const;
const SERVED: readonly GsupMessage["procedure"][] = [
  "INSERT-SUBSCRIBER-DATA",
  "DELETE-SUBSCRIBER-DATA",
  "LOCATION-CANCEL",
];

/** A purge outlasts a short outage, but does not long hold up the subscriber's next update. */
const PURGE = { lifetime: 300_000, answerWithin: 2000 };

/** What differs between the roles. */
export interface HlrRole<A, C> {
  readonly domain: "cs" | "ps";
  /** The commands, in order, for the result of the question `id`. */
  granted(id: number, result: GsupMessage): readonly C[];
  denied(id: number, cause: number): C;
  /** The command, if any, for a request of the HLR. `id` names the question that it has still to answer. */
  served(request: GsupMessage, id: number | undefined): C | undefined;
  /** The question for which the record waits. Any other is withdrawn, if it has not been sent. */
  awaited?(ms: A): number | undefined;
}

interface Question extends GsupRequest {
  readonly id: number;
}

interface Passed {
  readonly imsi: string;
  readonly request: RequestTo<"hlr">;
}

function causeOf(answer: GsupMessage | Exclude<Failure, "expired">): number {
  if (answer === "overflow") return CAUSES.congestion;
  return answer === "disconnected" ? NETWORK_FAILURE : answer.cause || NETWORK_FAILURE;
}

export function hlrAdapter<A extends Association, C>(
  role: HlrRole<A, C>,
  settings: GsupSettings,
  { engine, alarms, tracer }: NeighbourParts<A, C>,
): Neighbour {
  /** An instance announces itself while the HLR answers it, and is sent the questions of those that it does not. */
  const siblings = engine.instances.topic<true, Passed>("hlr");
  let usable = false;
  const parts = { alarms: alarms.declare(HLR_ALARMS), tracer, now: () => engine.now() };
  const client = new GsupClient(settings, parts, serve, (isUsable) => {
    usable = isUsable;
    siblings.announce(usable || undefined);
  });
  const { requests } = client;
  /** The latest question about each IMSI, for as long as the client holds it. */
  const questions = new Map<string, Question>();

  /** Resolves after the commit, or to the cause for which there was none. */
  async function commit(imsi: string, command: C): Promise<number | undefined> {
    try {
      await engine.command(imsi, command, { wait: false });
      return undefined;
    } catch (error) {
      alarms.failure(error, imsi);
      const unknown = error instanceof Refusal && (error.reason === "unknown" || error.reason === "state");
      return unknown ? CAUSES.imsiUnknown : NETWORK_FAILURE;
    }
  }

  async function serve(request: GsupMessage): Promise<number | undefined> {
    const { procedure, imsi, cnDomain } = request;
    if (!SERVED.includes(procedure)) return CAUSES.notImplemented;
    if (cnDomain === (role.domain === "cs" ? "ps" : "cs")) return undefined;
    const question = questions.get(imsi);
    const command = role.served(request, question === requests.outstanding(imsi) ? question?.id : undefined);
    const cause = command === undefined ? undefined : await commit(imsi, command);
    // A subscriber whom we do not hold is as good as cancelled.
    return procedure === "LOCATION-CANCEL" && cause === CAUSES.imsiUnknown ? undefined : cause;
  }

  function ask(imsi: string, request: RequestTo<"hlr">): void {
    const message = { procedure: PROCEDURES[request.ask], kind: "request", imsi, cnDomain: role.domain } as const;
    if (request.ask === "purge") {
      const { lifetime, answerWithin } = PURGE;
      requests.add({ message, expiresAt: engine.now() + lifetime, answerWithin, done: () => undefined });
      return;
    }
    const { id, due, auts, rand } = request;
    const question: Question = {
      message: { ...message, auts, rand },
      id,
      expiresAt: due,
      done(answer) {
        if (questions.get(imsi) === question) questions.delete(imsi);
        // The machine's own timer ends what gets no answer, and it takes no answer to what has ended.
        if (answer === "expired") return;
        const granted = typeof answer === "object" && answer.kind !== "error";
        const commands = granted ? role.granted(id, answer) : [role.denied(id, causeOf(answer))];
        for (const command of commands) void commit(imsi, command);
      },
    };
    questions.set(imsi, question);
    requests.add(question);
  }

  function askAnywhere(imsi: string, request: RequestTo<"hlr">): void {
    const [other] = usable ? [] : siblings.others().keys();
    if (other === undefined) ask(imsi, request);
    else siblings.send([other], { imsi, request });
  }

  function committed(ms: A, effects: readonly Effect[], own: boolean): void {
    const earlier = questions.get(ms.imsi);
    if (earlier && role.awaited && earlier.id !== role.awaited(ms)) {
      questions.delete(ms.imsi);
      requests.withdraw(earlier);
    }
    if (!own) return;
    for (const effect of effects)
      if (effect.kind === "edge" && effect.request.to === "hlr") askAnywhere(ms.imsi, effect.request);
  }

  siblings.receive(({ imsi, request }) => ask(imsi, request));
  // Another instance's commits matter only where they can withdraw a question.
  if (role.awaited) engine.follow((ms, effects, _before, own) => committed(ms, effects, own));
  else engine.observe((ms, effects) => committed(ms, effects, true));
  return client;
}
