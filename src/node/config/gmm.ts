import { formatDuration } from "../../admin/schemas/duration.js";
import { GMM_TIMERS } from "../../machines/sgsn/gmm/context.js";
import { duration } from "./scalars.js";
import { blockFrom } from "./shapes.js";

export const gmmSchema = blockFrom(GMM_TIMERS, (timer) =>
  duration(timer.least, timer.most).prefault(formatDuration(timer.default)).describe(`Times ${timer.guards}.`),
);
