/** The paths to the GGSNs as REST shows them. */
import { z } from "zod";

export const gnPathSchema = z
  .object({
    peer: z.string().describe("The GGSN's address."),
    state: z.enum(["unknown", "up", "down"]).describe("unknown: the first echo is still under way."),
    recovery: z.int().optional().describe("Its restart counter, as last heard."),
  })
  .meta({ id: "GnPath" });
