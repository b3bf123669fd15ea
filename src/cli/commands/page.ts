import type { Command } from "commander";
import { imsiArgument, type NodeOptions, remoteCommand, withNode } from "../remote/command.js";
import { print } from "../table.js";

const MEANINGS: Readonly<Record<string, string>> = {
  answered: "the mobile answered on the A interface",
  accepted: "the SGSN did not refuse, and SGs does not report the answer",
  rejected: "the SGSN sent PAGING-REJECT",
  unreachable: "the SGSN sent MS-UNREACHABLE",
  timeout: "T5 expired before the MSC reported a paging response",
  aborted: "another procedure ended the paging",
};

export function pageCommand(): Command {
  return remoteCommand("page", ["001010123456789 --config vlr.yaml"], "not answered")
    .description("page a subscriber from a VLR, and wait for the outcome")
    .argument("<imsi>", "the subscriber", imsiArgument)
    .action((imsi: string, options: NodeOptions) =>
      withNode(options, async (node) => {
        const result = await node.call(`/v1/associations/${imsi}/page`, {}, {});
        const { outcome, cause, causeName } = result;
        if (typeof outcome !== "string") throw node.stranger();
        const why = cause === undefined ? "" : `, cause ${cause}${causeName ? ` (${causeName})` : ""}`;
        await print([
          options.json ? JSON.stringify(result) : `${outcome}: ${MEANINGS[outcome] ?? "see the events"}${why}`,
        ]);
        return outcome === "answered" || outcome === "accepted";
      }),
    );
}
