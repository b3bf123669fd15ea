import type { z } from "zod";
import { nearest } from "../../admin/schemas/suggestion.js";
import { parsePointCode } from "../../protocols/sigtran/point-code.js";
import { crossCheck } from "./cross-checks.js";
import { gnProblems } from "./gn.js";
import { ConfigError, type Problem, type Source } from "./problems.js";
import { routingProblems } from "./routing.js";
import { type Config, configSchema } from "./schema.js";
import { socketClashes } from "./sockets.js";

const MAX_KEY_SHOWN = 40;

/** Words for the faults of a block. For unknown keys it passes on the known ones, which only this hook can see. */
const blockErrors: z.core.$ZodErrorMap = (issue) => {
  const keys = Object.keys((issue.inst as Partial<z.ZodObject> | undefined)?.shape ?? {}).join(", ");
  if (issue.code === "unrecognized_keys") return keys;
  if (issue.code !== "invalid_type" || issue.expected !== "object") return undefined;
  return `${issue.input === undefined ? "is required, and " : ""}must be a block with settings from: ${keys}`;
};

function advice(key: string, known: readonly string[]): string {
  if (key.includes(":")) return "needs a space after its colon";
  const meant = nearest(key, known);
  const guess = meant ? ` Did you mean ${meant}?` : "";
  return `is not a setting.${guess} Allowed here: ${known.join(", ")}`;
}

function problemsOf(issue: z.core.$ZodIssue, source: Source): Problem[] {
  if (issue.code !== "unrecognized_keys") return [{ path: issue.path, message: issue.message }];
  return issue.keys.map((key) => ({
    // In `{ token:secret }` the value is part of the key.
    path: [
      ...issue.path,
      key
        .replace(/[:=\s].*/s, "")
        .replace(/[^!-~]/g, "?")
        .slice(0, MAX_KEY_SHOWN),
    ],
    message: advice(key.slice(0, MAX_KEY_SHOWN), issue.message.split(", ")),
    line: source.lineOf?.([...issue.path, key]),
  }));
}

/** Checks settings given as plain data, and fills in the defaults. Throws a ConfigError that lists every problem. */
export function validateConfig(input: unknown, source: Source = { name: "configuration" }): Config {
  const { data, error } = configSchema.safeParse(input, { error: blockErrors });
  const problems = [...(error?.issues ?? []).flatMap((issue) => problemsOf(issue, source)), ...crossCheck(input)];
  if (data) problems.push(...socketClashes(data), ...routingProblems(data), ...gnProblems(data.role, data.sgsn));
  if (!data || problems.length > 0) throw new ConfigError(source, problems);
  const { variant } = data.sigtran;
  // The checks have vouched for each point code.
  const read = (text: string): number => parsePointCode(text, variant) as number;
  const peers = data.peers.map(({ backupPointCode, ...peer }) => ({
    ...peer,
    pointCode: read(peer.pointCode),
    ...(backupPointCode !== undefined && { backupPointCode: read(backupPointCode) }),
  }));
  return { ...data, peers };
}
