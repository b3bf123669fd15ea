/** What O&M has set, as REST shows it. */
import { z } from "zod";
import { ORDER_KINDS } from "../../machines/association/orders.js";
import { instant } from "./association.js";
import { whole, withoutPlus } from "./fields.js";

const MAX_OFFLOAD_RATE = 5000;

const rate = whole(1, MAX_OFFLOAD_RATE).describe("Mobiles that are asked to move each second, by the whole node.");

export const offloadRequestSchema = z.strictObject({ rate }).meta({ id: "OffloadRequest", examples: [{ rate: 100 }] });

const offload = z.object({
  rate,
  startedAt: instant,
  initial: z.int().describe("The VLR's associations at that time."),
});

export const offloadSchema = offload
  .extend({ peer: z.string(), remaining: z.int().describe("The associations that it still has.") })
  .meta({ id: "Offload" });

export const orderName = z.object({
  kind: z
    .enum(ORDER_KINDS)
    .describe("A drained peer, a blocked M3UA link, a blocked NS-VC, or this SGSN being offloaded."),
  subject: z
    .string()
    .overwrite(withoutPlus)
    .describe("The node's number, the link's name, or NSEI and NS-VCI, such as 7-101."),
});

export const orderSchema = orderName
  .extend({
    at: z.number().describe("When it was given, in milliseconds since 1970. 0 if that is not known."),
    stored: z.boolean().describe("False while it waits for the store, and holds in this instance alone."),
    offload: offload.optional().describe("With a drain that moves the VLR's subscribers."),
  })
  .meta({ id: "Order" });
