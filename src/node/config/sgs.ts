/** The SGs link to an MSC, for `vlr.authorize: sgs`. */
import { NETWORK_FAILURE } from "../../protocols/bssap/causes.js";
import { MME_NAME_PATTERN } from "../../protocols/sgsap/messages.js";
import { choice, duration, integer, matching, remoteEndpoint } from "./scalars.js";
import { block } from "./shapes.js";

export const sgsSchema = block({
  connect: remoteEndpoint
    .prefault("127.0.0.1:29118")
    .describe("The host:port of the MSC's SGs interface, on kernel SCTP."),
  mmeName: matching(MME_NAME_PATTERN, "mmecXX.mmegiXXXX.mme.epc.mncNNN.mccNNN.3gppnetwork.org, with X hexadecimal")
    .prefault("mmec01.mmegi0001.mme.epc.mnc001.mcc001.3gppnetwork.org")
    .describe("The MME that the MSC takes this node for. No other MME of that MSC may have the name."),
  dialect: choice(["osmo-msc", "standard"])
    .prefault("osmo-msc")
    .describe("With standard, only what TS 29.118 defines is sent: osmo-msc then loses pagings, and is not audited."),
  auditInterval: duration(1000, 86_400_000)
    .prefault("10m")
    .describe("The pause between passes that compare the associations with the MSC's, and repeat kept detaches."),
  auditRate: integer(1, 10_000).prefault(200).describe("The most subscribers that a pass takes in a second."),
  rejectCause: integer(2, 111)
    .prefault(NETWORK_FAILURE)
    .describe("Sent in place of the MSC's reject cause 3, which osmo-msc gives for everything and disables a SIM."),
  pagingWindow: duration(100, 20_000)
    .prefault("8s")
    .describe("How long the failure of a paging is still reported as such. Keep it below the MSC's Ts5."),
  ackTimeout: duration(100, 30_000)
    .prefault("4s")
    .describe("How long a detach or a reset waits for the MSC's acknowledgement before it is repeated, twice."),
  reconnect: duration(10, 60_000).prefault("1s").describe("The pause between attempts to connect."),
});
