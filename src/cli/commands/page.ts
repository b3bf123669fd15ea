import type { Command } from "commander";
import type { CommandResult } from "../../admin/client/index.js";
import { type NodeOptions, subscriberCommand, withNode } from "../remote/command.js";
import { print } from "../table.js";

const MEANINGS: Readonly<Record<CommandResult<"page">["outcome"], string>> = {
  answered: "the mobile answered on the A interface",
  accepted: "the SGSN did not refuse, and SGs does not report the answer",
  rejected: "the SGSN sent PAGING-REJECT",
  unreachable: "the SGSN sent MS-UNREACHABLE",
  timeout: "T5 expired before the MSC reported a paging response",
  aborted: "another procedure ended the paging",
};

export function pageCommand(): Command {
  return subscriberCommand("page", "not answered")
    .description("page a subscriber from a VLR, and wait for the outcome")
    .action((imsi: string, options: NodeOptions) =>
      withNode(
        options,
        async (node) => {
          const result = await node.command(imsi, "page");
          const { outcome, cause, causeName } = result;
          const why = cause === undefined ? "" : `, cause ${cause}${causeName ? ` (${causeName})` : ""}`;
          await print([
            options.json ? JSON.stringify(result) : `${outcome}: ${MEANINGS[outcome] ?? "see the events"}${why}`,
          ]);
          return outcome === "answered" || outcome === "accepted";
        },
        "command",
      ),
    );
}
