/** The link to an HLR, for either role. */
import { duration, integer, matching, remoteEndpoint } from "./scalars.js";
import { block } from "./shapes.js";

export const gsupSchema = block({
  connect: remoteEndpoint.prefault("127.0.0.1:4222").describe("The host:port of the HLR's GSUP server."),
  // osmo-hlr stores 31 characters of a name, and routes by what it stored.
  name: matching(/^[\w.-]{1,31}$/, "1 to 31 letters, digits, dots, hyphens or underscores")
    .optional()
    .describe(
      "The IPA name, which no two instances may share. By default it is derived for each instance. PyHSS needs msc in a VLR's.",
    ),
  unitId: matching(/^\d{1,4}\/\d{1,3}\/\d{1,3}$/, "three numbers joined by slashes, up to 9999/999/999")
    .prefault("0/0/0")
    .describe("The IPA unit id. PyHSS tells its clients apart by it, so there no two nodes may share one."),
  window: integer(1, 10_000).prefault(64).describe("The most requests that the HLR has to answer at one time."),
  queue: integer(1, 1_000_000).prefault(50_000).describe("The most requests that wait for their turn."),
  keepAlive: duration(100, 600_000)
    .prefault("10s")
    .describe("The time between IPA pings, and how long a ping or a connection attempt may go unanswered."),
  maxReconnectDelay: duration(100, 600_000).prefault("2s").describe("The longest pause between connection attempts."),
});
