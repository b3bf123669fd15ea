/** What the commands against a running node share: finding it, and the exit codes. */
import { Command, InvalidArgumentError } from "commander";
import { type Client, connect, GslinkError } from "../../admin/client/index.js";
import { loadConfig } from "../../node/config/load.js";
import { warn } from "../table.js";

const EXIT = { error: 1, negative: 2, unreachable: 3 } as const;
/** Longer than T5 can be. */
const SILENCE_LIMIT = 40_000;

export interface NodeOptions {
  readonly url?: string;
  readonly token?: string;
  readonly config?: string;
  readonly json?: boolean;
}

export function remoteCommand(name: string, examples: readonly string[], negative?: string): Command {
  const codes = `0 done; 1 bad usage or refused; ${negative ? `2 ${negative}; ` : ""}3 no answer from the node`;
  return new Command(name)
    .option("-u, --url <url>", "the node's REST address (default: GSLINK_URL)")
    .option("--token <token>", "its bearer token (default: GSLINK_TOKEN)")
    .option("-c, --config <file>", "take both from the node's configuration")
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

async function configured(file: string): Promise<NodeOptions> {
  const { listen, token } = (await loadConfig(file)).admin;
  const host = listen.host === "0.0.0.0" ? "127.0.0.1" : listen.host === "::" ? "::1" : listen.host;
  return { url: `${host.includes(":") ? `[${host}]` : host}:${listen.port}`, token };
}

async function clientFor(options: NodeOptions): Promise<Client> {
  const file = options.config === undefined ? {} : await configured(options.config);
  const address = options.url ?? file.url ?? process.env.GSLINK_URL;
  const token = (options.token ?? file.token ?? process.env.GSLINK_TOKEN)?.trim();
  if (!address) throw new Error("name the node by --url URL, --config FILE or GSLINK_URL");
  return connect(address, { token, timeout: SILENCE_LIMIT });
}

/** `work` gives false for a negative answer. */
export async function withNode(options: NodeOptions, work: (node: Client) => Promise<boolean>): Promise<void> {
  try {
    if (!(await work(await clientFor(options)))) process.exitCode = EXIT.negative;
  } catch (error) {
    if (!(error instanceof GslinkError)) throw error;
    const hint = error.status === 401 ? " (give the token by --token, --config or GSLINK_TOKEN)" : "";
    warn(`${error.message}${hint}`);
    process.exitCode = error.status === undefined ? EXIT.unreachable : EXIT.error;
  }
}
