import type { Command } from "commander";
import { type Client, GslinkError, type Order } from "../../admin/client/index.js";
import { type NodeOptions, remoteCommand, withNode } from "../remote/command.js";
import { print, table } from "../table.js";

function section<T>(title: string, items: readonly T[], keys: readonly (keyof T & string)[]): string[] {
  if (items.length === 0) return [];
  const head = [title, ...keys.slice(1).map((key) => key.replace(/[A-Z]/g, " $&").toUpperCase())];
  return ["", ...table([head, ...items.map((item) => keys.map((key) => item[key]))])];
}

/** A node of an earlier release lists no orders, and a node without its store cannot count. Either has a status. */
function ifAnswered<T>(call: Promise<T>): Promise<T | undefined> {
  return call.catch((error) => {
    if (error instanceof GslinkError && error.status !== undefined) return undefined;
    throw error;
  });
}

async function withProgress(node: Client, order: Order): Promise<Order & { readonly remaining?: number }> {
  const progress = order.offload && (await ifAnswered(node.peerOffload(order.subject)));
  return { ...order, remaining: progress?.remaining };
}

export function statusCommand(): Command {
  return remoteCommand("status", ["--url http://127.0.0.1:8080", "--config vlr.yaml --json"], "not ready")
    .description("show a running node's state, links, peers, GGSNs, orders and alarms")
    .action((options: NodeOptions) =>
      withNode(options, async (node) => {
        const status = await node.status();
        const links = await node.links();
        const peers = await node.peers();
        const alarms = await node.alarms();
        const hasGn = links.some((link) => link.interface === "gn");
        const paths = hasGn ? await node.gnPaths() : undefined;
        const standing = (await ifAnswered(node.orders())) ?? [];
        const orders = await Promise.all(standing.map((order) => withProgress(node, order)));
        const orderRows = orders.map((order) => ({ ...order, ...order.offload }));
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
          ...section("GGSN", paths ?? [], ["peer", "state", "recovery"]),
          ...section("ORDER", orderRows, ["kind", "subject", "rate", "initial", "remaining"]),
          ...section("ALARM", alarms, ["name", "severity", "subject", "count", "detail"]),
        ];
        await print(options.json ? [JSON.stringify({ ...status, links, peers, paths, orders, alarms })] : lines);
        return status.ready === true;
      }),
    );
}
