/** The adapters that a configuration asks for. */

import { Gb } from "../adapters/bss/gb.js";
import { hlrOfSgsn } from "../adapters/hlr/sgsn.js";
import { hlrOfVlr } from "../adapters/hlr/vlr.js";
import { SgsBridge } from "../adapters/msc/bridge.js";
import type { Neighbour, NeighbourParts } from "../engine/neighbour.js";
import type { SgsnAssociation, SgsnCommand } from "../machines/sgsn/association.js";
import type { VlrAssociation, VlrCommand } from "../machines/vlr/association.js";
import type { Config } from "./config/schema.js";

export function vlrNeighbours(config: Config, parts: NeighbourParts<VlrAssociation, VlrCommand>): Neighbour[] {
  const neighbours: Neighbour[] = [];
  if (config.vlr.authorize === "gsup") neighbours.push(hlrOfVlr(config, parts));
  if (config.vlr.authorize === "sgs") neighbours.push(new SgsBridge(config.vlr.sgs, parts));
  return neighbours;
}

export function sgsnNeighbours(config: Config, parts: NeighbourParts<SgsnAssociation, SgsnCommand>): Neighbour[] {
  const neighbours: Neighbour[] = [];
  if (config.sgsn.authorize === "gsup") neighbours.push(hlrOfSgsn(config, parts));
  if (config.sgsn.gb) neighbours.push(new Gb(config.sgsn.gb, parts));
  return neighbours;
}
