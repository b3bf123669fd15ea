import assert from "node:assert/strict";
import { decodeSccp } from "../../../src/protocols/sigtran/sccp/codec.js";
import { declineConnection } from "../../../src/protocols/sigtran/sccp/connection-oriented.js";
import type { Variant } from "../../../src/protocols/sigtran/service.js";
import { sccpRig, sccpSettings } from "../../protocols/sigtran/sccp/rig.js";
import type { Target } from "../target.js";
import { sccpSeeds } from "./sccp-codec.js";

/** An input is a run of messages with this between them, so that segments and outages can build up. */
const SEPARATOR = "\xa5\x5a";
const LUDTS = 0x14;
const DESTINATIONS = [
  { id: "them", pointCode: 185 },
  { id: "titled", pointCode: 185, backupPointCode: 7, globalTitle: "1234" },
];

export function sccpProcedures(variant: Variant): Target {
  const settings = sccpSettings({ variant, globalTitle: "123" });
  const singles = sccpSeeds(variant).map((seed) => seed.toString("latin1") + SEPARATOR);
  return {
    name: `sccp-procedures-${variant}`,
    seeds: singles.map((seed, index) => Buffer.from(seed + (singles[index + 1] ?? ""), "latin1")),
    run(input) {
      const { sccp, receive, sent, told, origins } = sccpRig(settings, DESTINATIONS);
      try {
        const messages = input.toString("latin1").split(SEPARATOR).filter(Boolean);
        for (const message of messages) receive(Buffer.from(message, "latin1"));
        assert(sent.length <= 2 * messages.length, "more than two answers to a message");
        for (const origin of origins) sccp.send(origin.id ?? "them", Buffer.alloc(255, 1), 0, origin);
      } finally {
        sccp.stop();
      }
      for (const { bytes } of sent) {
        assert(bytes.length <= 268 || bytes[0] === LUDTS, "our message is too long for MTP");
        assert(typeof (declineConnection(bytes) ?? decodeSccp(bytes)) === "object", "our own message is refused");
      }
      const kinds = new Set([...sent.map(({ bytes }) => bytes[0]), ...told.map((line) => line.split(" ")[0])]);
      return `${[...kinds].sort()} ${Object.values(sccp.counters).map(Boolean)}`;
    },
  };
}
