/** What O&M has set, as REST shows it. */
import { z } from "zod";
import { ORDER_KINDS } from "../../machines/association/orders.js";
import { withoutPlus } from "./fields.js";

export const orderName = z.object({
  kind: z.enum(ORDER_KINDS).describe("A drained peer, a blocked M3UA link or a blocked NS-VC."),
  subject: z
    .string()
    .overwrite(withoutPlus)
    .describe("The peer's number, the link's name, or NSEI and NS-VCI, such as 7-101."),
});

export const orderSchema = orderName
  .extend({
    at: z.number().describe("When it was given, in milliseconds since 1970. 0 if that is not known."),
    stored: z.boolean().describe("False while it waits for the store, and holds in this instance alone."),
  })
  .meta({ id: "Order" });
