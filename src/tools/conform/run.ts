import { otherRole } from "../../protocols/bssap/messages.js";
import type { GsEnd } from "../simulate/gs-end.js";
import { imsiAt } from "../simulate/requests.js";
import { CHECKS, Inconclusive } from "./checks.js";

export interface Result {
  readonly clause: string;
  readonly title: string;
  readonly verdict: "pass" | "fail" | "skip";
  readonly detail: string;
  readonly seconds: number;
}

export interface Plan {
  readonly firstImsi: string;
  readonly timeout: number;
  readonly disruptive?: boolean;
}

/** Runs, one at a time, the checks that apply to the peer of a started end. */
export async function* runChecks(end: GsEnd, plan: Plan, signal?: AbortSignal): AsyncGenerator<Result> {
  const target = otherRole(end.role);
  const checks = CHECKS.filter(({ against = target }) => against === target);
  for (const [index, { clause, title, disruptive, run }] of checks.entries()) {
    if (signal?.aborted) return;
    const imsi = imsiAt(plan.firstImsi, index);
    const begin = performance.now();
    let found: Pick<Result, "verdict" | "detail"> = { verdict: "pass", detail: "" };
    try {
      if (disruptive && !plan.disruptive) throw new Inconclusive("sends RESET-INDICATION: needs --disruptive");
      await run({ end, imsi, ask: (message, ms = plan.timeout) => end.request(message, ms) });
    } catch (error) {
      const detail = error instanceof Error ? error.message : String(error);
      found = { verdict: error instanceof Inconclusive || signal?.aborted ? "skip" : "fail", detail };
    }
    yield { clause, title, ...found, seconds: (performance.now() - begin) / 1000 };
  }
}
