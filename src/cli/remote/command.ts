/** What the commands against a running node share: finding it, and the exit codes. */
import { Command, InvalidArgumentError } from "commander";
import { type Client, GslinkError } from "../../admin/client/index.js";
import type { TokenScope } from "../../admin/rights.js";
import { warn } from "../table.js";
import { clientFor, type Target } from "./target.js";

const EXIT = { error: 1, negative: 2, unreachable: 3 } as const;

export interface NodeOptions extends Target {
  readonly json?: boolean;
}

export function remoteCommand(name: string, examples: readonly string[], negative?: string): Command {
  const codes = `0 done; 1 bad usage or refused; ${negative ? `2 ${negative}; ` : ""}3 no answer from the node`;
  return new Command(name)
    .option("-u, --url <url>", "the node's REST address (default: GSLINK_URL)")
    .option("--token <token>", "its bearer token (default: GSLINK_TOKEN)")
    .option("--ca <file>", "for https: the certificates to trust, as PEM (default: GSLINK_CA, or the system's)")
    .option("--cert <file>", "our client certificate, as PEM (default: GSLINK_CERT)")
    .option("--key <file>", "its private key, if that file does not hold it (default: GSLINK_KEY)")
    .option("-c, --config <file>", "take the address, a token and the certificate to trust from the node's file")
    .option("--json", "print JSON, one object a line")
    .addHelpText(
      "after",
      `\nExamples:\n${examples.map((rest) => `  gslink ${name} ${rest}\n`).join("")}\nExit: ${codes}.`,
    );
}

export function subscriberCommand(name: string, negative: string): Command {
  return remoteCommand(name, ["001010123456789 --config vlr.yaml"], negative).argument(
    "<imsi>",
    "the subscriber",
    imsiArgument,
  );
}

export function imsiArgument(text: string): string {
  const digits = text.replace(/[\s-]/g, "");
  if (!/^\d{6,15}$/.test(digits)) throw new InvalidArgumentError("An IMSI is 6 to 15 digits.");
  return digits;
}

function hintFor({ status, cause }: GslinkError): string {
  if (status === 401) return " (give the token by --token, --config or GSLINK_TOKEN)";
  const { code = "" } = (cause ?? {}) as NodeJS.ErrnoException;
  if (/SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)/.test(code)) return " (give its authority by --ca or GSLINK_CA)";
  return code.endsWith("CERTIFICATE_REQUIRED") ? " (give one by --cert and --key)" : "";
}

/** `work` gives false for a negative answer. */
export async function withNode(
  options: NodeOptions,
  work: (node: Client) => Promise<boolean>,
  needs: TokenScope = "read",
): Promise<void> {
  try {
    if (!(await work(await clientFor(options, needs)))) process.exitCode = EXIT.negative;
  } catch (error) {
    if (!(error instanceof GslinkError)) throw error;
    warn(`${error.message}${hintFor(error)}`);
    process.exitCode = error.status === undefined ? EXIT.unreachable : EXIT.error;
  }
}
