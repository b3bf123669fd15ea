/** BSSGP's settings (TS 48.018), which are spread into `sgsn.gb`. */
import { z } from "zod";
import { ROUTING_AREA } from "../../protocols/identity/area.js";
import { area, duration, integer, matching } from "./scalars.js";
import { block, list } from "./shapes.js";

export const bssgpShape = {
  nullRoutingAreas: list(area(ROUTING_AREA), "routing areas", 0, 1024)
    .prefault([])
    .describe("The routing areas that group cells without GPRS. CS paging in their location area goes to them too."),
  bssgp: block({
    T2: duration(1000, 120_000).prefault("3s").describe("How long our BVC-RESET waits for its acknowledgement."),
    Th: duration(5000, 6_000_000).prefault("30s").describe("How long the values of a FLOW-CONTROL-MS hold."),
    Tf: duration(5000, 6_000_000).prefault("30s").describe("How long a FLOW-CONTROL-PFC's values for a PFC hold."),
    T7: duration(100, 10_000)
      .prefault("3s")
      .describe("How long a CREATE-BSS-PFC or DELETE-BSS-PFC waits for its answer."),
    PFT: duration(6000, 11_160_000)
      .prefault("44s")
      .describe(
        "The Packet Flow Timer: how long a BSS keeps a PFC that has no uplink. Keep it within the READY timer.",
      ),
    resetRetries: integer(0, 10).prefault(3).describe("How often an unanswered BVC-RESET is repeated."),
    createPfcRetries: integer(0, 10).prefault(3).describe("How often an unanswered CREATE-BSS-PFC is repeated."),
    pduLifetime: duration(100, 600_000)
      .prefault("10s")
      .describe("How long a downlink frame may wait, for flow control here and then in the BSS."),
    defaultDrx: matching(/^[0-9a-f]{4}$/, "4 hexadecimal digits in lower case, in quotes")
      .prefault("0000")
      .describe("The DRX parameters in a PAGING-CS for a mobile whose own are not known."),
    maxCells: integer(1, 1_000_000).prefault(16_384).describe("The most cells, over all NSEs."),
    maxQueued: integer(1, 1_000_000)
      .prefault(50_000)
      .describe("The most signalling frames that wait for flow control, over all cells."),
    maxQueuedPerCell: integer(1, 65_536).prefault(2048).describe("The most that wait for one cell."),
    maxBuckets: integer(2, 10_000_000)
      .prefault(200_000)
      .describe(
        "The most mobiles with a flow control bucket at one time. A BSS may give values for half as many mobiles and PFCs.",
      ),
    maxPfcProcedures: integer(1, 1_000_000)
      .prefault(16_384)
      .describe("The most creations and deletions of PFCs that wait for an answer."),
  }).describe("BSSGP's timers and limits (TS 48.018)."),
};

export const bssgpSchema = z.object(bssgpShape);
