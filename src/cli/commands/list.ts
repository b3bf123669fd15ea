import type { Command } from "commander";
import { STATES, type State } from "../../machines/association/association.js";
import { type NodeOptions, remoteCommand, withNode } from "../remote/command.js";
import { print, table } from "../table.js";

const COLUMNS = ["imsi", "state", "peer", "tmsi", "cell"] as const;
/** Fixed, so that each page can be printed as it comes. */
const WIDTHS = [15, 19, 15, 8];

export function listCommand(): Command {
  return remoteCommand("list", ["--config vlr.yaml --state Gs-ASSOCIATED", "--url 127.0.0.1:8080 --json | jq -r .imsi"])
    .description("list all the associations")
    .option("--state <state>", `only those in one of ${STATES.join(", ")}`)
    .option("--peer <number>", "only those with this peer")
    .action((options: NodeOptions & { readonly state?: string; readonly peer?: string }) =>
      withNode(options, async (node) => {
        const named = STATES.find((name) => name.toLowerCase() === options.state?.toLowerCase());
        // The node refuses any other, naming those that there are.
        const state = named ?? (options.state as State | undefined);
        let cursor: string | undefined;
        do {
          const { items, nextCursor } = await node.associationPage({ state, peer: options.peer, limit: 1000, cursor });
          const head = cursor ? [] : [COLUMNS.map((name) => name.toUpperCase())];
          if (options.json) await print(items.map((ms) => JSON.stringify(ms)));
          else await print(table([...head, ...items.map((ms) => COLUMNS.map((name) => ms[name]))], WIDTHS));
          cursor = nextCursor ?? undefined;
        } while (cursor);
        return true;
      }),
    );
}
