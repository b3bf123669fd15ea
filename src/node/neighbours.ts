/** The adapters that a configuration asks for. */

import { createHash, randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { Gb } from "../adapters/bss/gb.js";
import { hlrAdapter } from "../adapters/hlr/adapter.js";
import type { GsupSettings } from "../adapters/hlr/client.js";
import { HLR_OF_SGSN } from "../adapters/hlr/sgsn.js";
import { HLR_OF_VLR } from "../adapters/hlr/vlr.js";
import { SgsBridge } from "../adapters/msc/bridge.js";
import { Offloads } from "../adapters/pool/offloads.js";
import type { Neighbour, NeighbourParts } from "../engine/neighbour.js";
import type { SgsnAssociation, SgsnCommand } from "../machines/sgsn/association.js";
import type { VlrAssociation, VlrCommand } from "../machines/vlr/association.js";
import { formatHostPort } from "../protocols/ip/host-port.js";
import type { Config } from "./config/schema.js";

/** The HLR routes by the IPA name, so the default differs between instances and stays the same over a restart. */
export function gsupSettings(config: Config): GsupSettings {
  const { role, number, admin } = config;
  const { gsup } = config[role];
  // Port 0 tells no instance from another.
  const place = admin.listen.port === 0 ? randomUUID() : `${hostname()} ${formatHostPort(admin.listen)}`;
  const instance = createHash("sha256").update(place);
  return { ...gsup, name: gsup.name ?? `${role.toUpperCase()}-${number}-${instance.digest("hex").slice(0, 8)}` };
}

export function vlrNeighbours(config: Config, parts: NeighbourParts<VlrAssociation, VlrCommand>): Neighbour[] {
  const neighbours: Neighbour[] = [];
  if (config.vlr.authorize === "gsup") neighbours.push(hlrAdapter(HLR_OF_VLR, gsupSettings(config), parts));
  if (config.vlr.authorize === "sgs") neighbours.push(new SgsBridge(config.vlr.sgs, parts));
  return neighbours;
}

export function sgsnNeighbours(config: Config, parts: NeighbourParts<SgsnAssociation, SgsnCommand>): Neighbour[] {
  const neighbours: Neighbour[] = [new Offloads(parts)];
  if (config.sgsn.authorize === "gsup") neighbours.push(hlrAdapter(HLR_OF_SGSN, gsupSettings(config), parts));
  if (config.sgsn.gb) neighbours.push(new Gb(config.sgsn.gb, parts));
  return neighbours;
}
