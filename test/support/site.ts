/** A VLR on a real Redis, in this process, for one test. */
import { onTestFinished } from "vitest";
import { Site, type SiteOptions } from "../faults/site.js";
import { startInProcess } from "./node.js";

/** The reset of its start is not counted. */
export async function siteWith(imsi: string, options?: SiteOptions): Promise<Site> {
  const site = await Site.start({ start: startInProcess, ...options });
  onTestFinished(() => site.stop());
  await site.attach([imsi]);
  site.sgsn.resets = 0;
  return site;
}
