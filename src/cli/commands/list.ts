import type { Command } from "commander";
import type { Association } from "../../admin/client/index.js";
import { STATES, type State } from "../../machines/association/association.js";
import { type NodeOptions, remoteCommand, withNode } from "../remote/command.js";
import { CONTEXT_HEAD, contextRow } from "../remote/contexts.js";
import { print, table } from "../table.js";

interface ListOptions extends NodeOptions {
  readonly state?: string;
  readonly peer?: string;
  readonly pdp?: boolean;
  readonly apn?: string;
  readonly address?: string;
  readonly msisdn?: string;
}

interface Layout {
  readonly head: readonly string[];
  /** Fixed, so that each page can be printed as it comes. */
  readonly widths: readonly number[];
  rows(ms: Association): unknown[][];
}

const COLUMNS = ["imsi", "state", "peer", "tmsi", "cell"] as const;

const ASSOCIATIONS: Layout = {
  head: COLUMNS.map((name) => name.toUpperCase()),
  widths: [15, 19, 15, 8],
  rows: (ms) => [COLUMNS.map((name) => ms[name])],
};

/** A packet core that drives the node by REST gives only the number of a mobile's contexts. */
const CONTEXTS: Layout = {
  head: ["IMSI", ...CONTEXT_HEAD],
  widths: [15, 5, 10, 12, 15, 15, 29, 3, 24],
  rows: ({ imsi, pdp }) => pdp?.map((context) => [imsi, ...contextRow(context)]) ?? [[imsi]],
};

export function listCommand(): Command {
  return remoteCommand("list", [
    "--config vlr.yaml --state Gs-ASSOCIATED",
    "--url 127.0.0.1:8080 --json | jq -r .imsi",
    "--config sgsn.yaml --address 198.18.0.2",
  ])
    .description("list all the associations, or their PDP contexts")
    .option("--state <state>", `only those in one of ${STATES.join(", ")}`)
    .option("--peer <number>", "only those with this peer")
    .option("--msisdn <number>", "only the one with this MSISDN")
    .option("--pdp", "only those with PDP contexts, with a line for each context")
    .option("--apn <name>", "like --pdp, for those with a context on this APN")
    .option("--address <ip>", "like --pdp, for the one that has this IP address")
    .action((options: ListOptions) =>
      withNode(options, async (node) => {
        const named = STATES.find((name) => name.toLowerCase() === options.state?.toLowerCase());
        // The node refuses any other, naming those that there are.
        const state = named ?? (options.state as State | undefined);
        const { peer, msisdn, pdp, apn, address } = options;
        const query = { state, peer, msisdn, pdp, apn, address, limit: 1000 };
        const { head, widths, rows } = (pdp ?? apn ?? address) ? CONTEXTS : ASSOCIATIONS;
        let cursor: string | undefined;
        do {
          const { items, nextCursor } = await node.associationPage({ ...query, cursor });
          if (options.json) await print(items.map((ms) => JSON.stringify(ms)));
          else await print(table([...(cursor ? [] : [head]), ...items.flatMap(rows)], widths));
          cursor = nextCursor ?? undefined;
        } while (cursor);
        return true;
      }),
    );
}
