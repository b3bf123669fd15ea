import { z } from "zod";
import { bssgpShape } from "./gb-bssgp.js";
import { nsShape } from "./gb-ns.js";
import { flag } from "./scalars.js";

export const gbSchema = z.strictObject({
  ...nsShape,
  ...bssgpShape,
  wakeBeforePaging: flag
    .prefault(false)
    .describe(
      "Wakes a mobile before its CS paging, and repeats the paging. An idle mobile behind osmo-pcu needs this.",
    ),
});
