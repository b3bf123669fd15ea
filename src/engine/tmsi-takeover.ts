/** An MSC's word on a TMSI outranks ours, so whoever else holds one that it has given loses it. */
import type { VlrAssociation, VlrCommand } from "../machines/vlr/association.js";
import { type EngineApi, Refusal } from "./api.js";

/** More than one is left only by calls that crossed. */
const MAX_HOLDERS = 16;

/** Runs `give`, which records the TMSI for `imsi`. A command that is refused takes nothing from anybody. */
export async function takingOver<T>(
  engine: Pick<EngineApi<VlrAssociation, VlrCommand>, "list" | "command">,
  { imsi, tmsi }: { readonly imsi: string; readonly tmsi: string },
  give: () => Promise<T>,
): Promise<T> {
  // Asked first, since the new holder's alias replaces that of an old one in the same shard.
  const { items } = await engine.list({ aliases: [`tmsi:${tmsi}`], limit: MAX_HOLDERS });
  const given = await give();
  for (const holder of items.filter((ms) => ms.imsi !== imsi)) {
    await engine.command(holder.imsi, { name: "release-tmsi", tmsi }, { wait: true }).catch((error) => {
      if (!(error instanceof Refusal && error.reason === "unknown")) throw error;
    });
  }
  return given;
}
