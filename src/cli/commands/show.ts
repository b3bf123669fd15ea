import type { Command } from "commander";
import type { Association, GslinkError } from "../../admin/client/index.js";
import { type NodeOptions, subscriberCommand, withNode } from "../remote/command.js";
import { CONTEXT_HEAD, contextRow } from "../remote/contexts.js";
import { pagingVerdict } from "../remote/paging.js";
import { print, table } from "../table.js";

function rowsOf({ timers, updatedAt, pdp: _, ...rest }: Association): unknown[][] {
  const time = (at: number): string => new Date(at).toJSON();
  const running = Object.entries(timers ?? {});
  return [
    ...Object.entries(rest),
    ["updatedAt", time(updatedAt)],
    ...running.map(([name, { due, repeats }]) => [`timer ${name}`, `due ${time(due)}, ${repeats} repeats`]),
  ];
}

export function showCommand(): Command {
  return subscriberCommand("show", "unknown IMSI")
    .description("show a subscriber, its PDP contexts, and why it would or would not be paged")
    .action((imsi: string, options: NodeOptions) =>
      withNode(options, async (node) => {
        const status = await node.status();
        const ms = await node.association(imsi).catch((error: GslinkError) => {
          if (error.status !== 404) throw error;
          return undefined;
        });
        const paging = pagingVerdict(ms, status, await node.peers());
        const verdict = `Would ${paging.wouldPage ? "" : "not "}be paged over Gs. ${paging.reason}`;
        const contexts = ms?.pdp ? ["", ...table([CONTEXT_HEAD, ...ms.pdp.map(contextRow)])] : [];
        if (options.json) await print([JSON.stringify({ association: ms ?? null, paging })]);
        else await print([...table(ms ? rowsOf(ms) : [["imsi", `${imsi} (unknown)`]]), ...contexts, "", verdict]);
        return ms !== undefined;
      }),
    );
}
