/** Answers that several routes give. */
import { z } from "zod";

export const sentSchema = z.object({ outcome: z.literal("sent") }).meta({ id: "Sent" });

export function noContent(description: string): z.ZodUndefined {
  return z.undefined().meta({ type: "null", description });
}

export function listOf<T extends z.ZodType>(item: T, description: string): z.ZodObject<{ items: z.ZodArray<T> }> {
  return z.object({ items: z.array(item) }).describe(description);
}
