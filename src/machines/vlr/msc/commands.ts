/** `vlr.authorize: sgs`: what the bridge to the MSC gives the machine. REST has no route for these. */

import type { NodeState } from "../../association/resets.js";
import type { DetachType } from "../../events.js";
import type { Paging } from "../paging-choices.js";

/** What the MSC says of a mobile. `known` is one with no association: it has updated on A, or the MSC has reset SGs. */
export type View = "associated" | "known" | "unknown";

export type MscCommand =
  /** `tmsiSent`: the completion of the TMSI's reallocation is on its way, on the link that brought the paging. */
  | ({ readonly name: "msc-page"; readonly tmsiSent: boolean } & Paging)
  | { readonly name: "msc-accepted"; readonly updateId: number; readonly tmsi: string }
  /** `by` is the bridge when it has no word from the MSC, which may or may not have been `asked`. */
  | {
      readonly name: "msc-rejected";
      readonly updateId: number;
      readonly cause: number;
      readonly by: "msc" | "bridge";
      readonly asked: boolean;
    }
  | { readonly name: "msc-has-tmsi" }
  /** The MSC has accepted an update that Gs has not. */
  | { readonly name: "msc-stray-accept" }
  /** What an audit found of the record with that `rev`: the mobile is on A, or has left its SGSN's or our area. */
  | { readonly name: "msc-moved" | "msc-left"; readonly rev: number }
  /** Or the MSC has `forgotten` it, or only its association. The answer is `sent` if it is to be registered again. */
  | { readonly name: "msc-lost"; readonly rev: number; readonly forgotten: boolean }
  | { readonly name: "msc-registered"; readonly accepted: boolean }
  /** The MSC may hold an association that has ended. */
  | { readonly name: "msc-detach-due"; readonly type: DetachType }
  | { readonly name: "msc-detached" };

export function isMscCommand(command: { readonly name: string }): command is MscCommand {
  return command.name.startsWith("msc-");
}

/** The node's note that counts the resets which the MSC has announced. */
export const MSC_RESETS = "mscResets";

export function mscResetsOf(node: NodeState): number | undefined {
  return Number(node.notes?.[MSC_RESETS]) || undefined;
}
