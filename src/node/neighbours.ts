/** The adapters that a configuration asks for. */
import type { Config } from "../config/schema.js";
import type { Neighbour, NeighbourParts } from "../engine/neighbour.js";
import { Gb } from "../gb/gb.js";
import { hlrOfSgsn } from "../gb/hlr.js";
import { hlrOfVlr } from "../gsup/vlr.js";
import { SgsBridge } from "../sgs/bridge.js";
import type { SgsnAssociation, SgsnCommand } from "../sgsn/association.js";
import type { VlrAssociation, VlrCommand } from "../vlr/association.js";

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
