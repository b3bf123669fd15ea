/** The adapters that a configuration asks for. */

import { createHash, randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { Gb } from "../adapters/bss/gb.js";
import type { SubscriberTable } from "../adapters/ggsn/fast-path/table.js";
import { Gn } from "../adapters/ggsn/gn.js";
import { hlrAdapter } from "../adapters/hlr/adapter.js";
import type { GsupSettings } from "../adapters/hlr/client.js";
import { HLR_OF_SGSN } from "../adapters/hlr/sgsn.js";
import { HLR_OF_VLR } from "../adapters/hlr/vlr.js";
import { SgsBridge } from "../adapters/msc/bridge.js";
import { Offloads } from "../adapters/pool/offloads.js";
import type { Neighbour, NeighbourParts } from "../engine/neighbour.js";
import type { SgsnAssociation, SgsnCommand } from "../machines/sgsn/association.js";
import type { SmSettings } from "../machines/sgsn/sm/context.js";
import type { VlrAssociation, VlrCommand } from "../machines/vlr/association.js";
import { formatHostPort } from "../protocols/ip/host-port.js";
import { qosOf } from "../protocols/sm/qos.js";
import { defaultApnOf, type GnConfig } from "./config/gn.js";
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

/** The machine reads the volumes from `table`, which the fast path fills. */
export function smSettings(gn: GnConfig, table: SubscriberTable): SmSettings {
  return {
    apns: gn.apns.map((apn) => ({ ...apn, qos: qosOf(apn.qos) })),
    defaultApn: defaultApnOf(gn),
    timers: { ...gn.sm, ggsn: gn.T3 * (gn.N3 + 1) },
    usage: (imsi) => table.usage(imsi),
  };
}

export function sgsnNeighbours(
  config: Config,
  parts: NeighbourParts<SgsnAssociation, SgsnCommand>,
  table: SubscriberTable,
): Neighbour[] {
  const { gb: radio, gn, gmm } = config.sgsn;
  const neighbours: Neighbour[] = [new Offloads(parts)];
  if (config.sgsn.authorize === "gsup") neighbours.push(hlrAdapter(HLR_OF_SGSN, gsupSettings(config), parts));
  if (!radio) return neighbours;
  const gb = new Gb({ ...radio, T3370: gmm.T3370, carriesData: gn !== undefined }, parts);
  return gn ? [...neighbours, gb, new Gn({ ...gn, T3314: gmm.T3314 }, parts, gb, table)] : [...neighbours, gb];
}
