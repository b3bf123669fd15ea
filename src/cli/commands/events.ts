import { type Command, InvalidArgumentError } from "commander";
import type { EventType, StreamEvent } from "../../admin/client/index.js";
import { imsiArgument, type NodeOptions, remoteCommand, withNode } from "../remote/command.js";
import { cell, print, warn } from "../table.js";

interface Options extends NodeOptions {
  readonly imsi?: string;
  readonly type?: string;
  readonly after?: string;
  readonly count?: number;
}

function lineOf({ id: _id, at, type, imsi, ...rest }: StreamEvent): string {
  const details = Object.entries(rest).map(([name, value]) => `${name}=${cell(value)}`);
  return [new Date(at).toJSON(), cell(imsi).padEnd(15), type, ...details].join(" ");
}

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1.");
  return Number(text);
}

export function eventsCommand(): Command {
  const examples = ["--config vlr.yaml --imsi 001010123456789", "--config sgsn.yaml --type paging --count 1 --json"];
  return remoteCommand("events", examples, "some were missed before --count was reached")
    .description("follow a node's events, resuming after a disconnection")
    .option("--imsi <imsi>", "only this subscriber's", imsiArgument)
    .option("--type <types>", "only these types, joined by commas")
    .option("--after <id>", "begin after this event; 0-0 gives all that are kept")
    .option("--count <n>", "stop after so many", count)
    .action((options: Options) =>
      withNode(options, async (node) => {
        let left = options.count ?? Number.POSITIVE_INFINITY;
        let complete = true;
        const events = node.events({
          imsi: options.imsi,
          // The node refuses a name that is none, and suggests one.
          type: options.type?.split(",") as EventType[] | undefined,
          after: options.after,
          onDisconnect: (after) => warn(`disconnected; will resume after ${after}`),
          onReconnect: () => warn("connected again"),
        });
        for await (const event of events) {
          await print([options.json ? JSON.stringify(event) : lineOf(event)]);
          if (event.type === "events-missed") {
            complete = false;
            warn(`missed some events after ${event.after}: the node no longer keeps them`);
          } else if (--left === 0) break;
        }
        return complete;
      }),
    );
}
