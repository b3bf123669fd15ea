import type { Command } from "commander";
import { type NodeOptions, remoteCommand, withNode } from "../remote/command.js";
import { print, table } from "../table.js";

function section<T>(title: string, items: readonly T[], keys: readonly (keyof T & string)[]): string[] {
  if (items.length === 0) return [];
  const head = [title, ...keys.slice(1).map((key) => key.replace(/[A-Z]/g, " $&").toUpperCase())];
  return ["", ...table([head, ...items.map((item) => keys.map((key) => item[key]))])];
}

export function statusCommand(): Command {
  return remoteCommand("status", ["--url http://127.0.0.1:8080", "--config vlr.yaml --json"], "not ready")
    .description("show a running node's state, links, peers and alarms")
    .action((options: NodeOptions) =>
      withNode(options, async (node) => {
        const status = await node.status();
        const links = await node.links();
        const peers = await node.peers();
        const alarms = await node.alarms();
        const lines = [
          ...table([
            ["Node", `${String(status.role).toUpperCase()} ${status.number}, gslink ${status.version}`],
            ["Ready", status.ready],
            ["Store", `${status.store}, ${status.storeAvailable ? "available" : "DOWN"}`],
            ...(status.role === "sgsn" ? [["SGSN-Reset", status.sgsnReset]] : []),
            ...Object.entries(status.associations ?? {}),
            ["Alarms", alarms.length],
          ]),
          ...section("LINK", links, ["name", "state", "blocked", "transport", "mode", "address", "lastError"]),
          ...section("PEER", peers, ["number", "pointCode", "reachable", "reset", "received", "sent"]),
          ...section("ALARM", alarms, ["name", "severity", "subject", "count", "detail"]),
        ];
        await print(options.json ? [JSON.stringify({ ...status, links, peers, alarms })] : lines);
        return status.ready === true;
      }),
    );
}
