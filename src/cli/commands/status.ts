import type { Command } from "commander";
import type { Fields } from "../remote/client.js";
import { type NodeOptions, remoteCommand, withNode } from "../remote/command.js";
import { print, table } from "../table.js";

function section(title: string, items: readonly Fields[], keys: readonly string[]): string[] {
  if (items.length === 0) return [];
  const head = [title, ...keys.slice(1).map((key) => key.replace(/[A-Z]/g, " $&").toUpperCase())];
  return ["", ...table([head, ...items.map((item) => keys.map((key) => item[key]))])];
}

export function statusCommand(): Command {
  return remoteCommand("status", ["--url http://127.0.0.1:8080", "--config vlr.yaml --json"], "not ready")
    .description("show a running node's state, links, peers and alarms")
    .action((options: NodeOptions) =>
      withNode(options, async (node) => {
        const status = await node.call("/v1/status");
        const links = await node.items("/v1/links");
        const peers = await node.items("/v1/peers");
        const alarms = await node.items("/v1/alarms");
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
