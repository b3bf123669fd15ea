import type { Channel } from "../../protocols/bssap/elements.js";

/** The MSC's choices for a paging. REST gives only the first two. */
export interface Paging {
  readonly channelNeeded?: Channel;
  readonly emlppPriority?: number;
  readonly tmsi?: string;
  readonly locationArea?: string;
  /** Beside an MSC on SGs: how long the SGSN has to refuse, before the paging counts as accepted. */
  readonly refusalWait?: number;
}
