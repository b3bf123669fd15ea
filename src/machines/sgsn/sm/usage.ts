/** User data goes round the engine. What it has come to is taken into the record by the next step that writes anyway. */

import { amended, start } from "../../association/association.js";
import type { SgsnAssociation, SgsnSettings } from "../association.js";
import { DEFAULT_GMM } from "../gmm/context.js";
import type { PdpContext, Usage, Volumes } from "./context.js";

type Settings = Pick<SgsnSettings, "gmm" | "sm">;

/** Totals only rise, so it does not matter how often they are taken in. */
function counted(pdp: PdpContext, volumes: Volumes | undefined): PdpContext {
  if (!volumes) return pdp;
  return {
    ...pdp,
    uplinkPackets: Math.max(pdp.uplinkPackets, volumes.uplinkPackets),
    uplinkOctets: Math.max(pdp.uplinkOctets, volumes.uplinkOctets),
    downlinkPackets: Math.max(pdp.downlinkPackets, volumes.downlinkPackets),
    downlinkOctets: Math.max(pdp.downlinkOctets, volumes.downlinkOctets),
  };
}

function usageOf(ms: SgsnAssociation, { sm }: Settings): Usage | undefined {
  return ms.pdp && sm?.usage(ms.imsi);
}

/** TS 24.008 4.7.2.1.1: every frame restarts READY, a packet's too. When it ends by the latest packet, if there was one. */
export function readyUntil(ms: SgsnAssociation, settings: Settings): number | undefined {
  const { lastUplink } = usageOf(ms, settings) ?? {};
  return lastUplink === undefined ? undefined : lastUplink + (settings.gmm ?? DEFAULT_GMM).timers.T3314;
}

export function metered(ms: SgsnAssociation, settings: Settings): SgsnAssociation {
  const usage = usageOf(ms, settings);
  if (!usage) return ms;
  const { lastUplink = 0, sequences, volumes } = usage;
  const next = amended(ms, {
    pdp: ms.pdp?.map((pdp) => counted(pdp, volumes[pdp.teid])),
    llcSequences: { ...ms.llcSequences, ...sequences },
    lastContact: Math.max(ms.lastContact ?? 0, lastUplink),
  });
  const ready = ms.timers?.T3314?.due;
  const until = readyUntil(ms, settings) ?? 0;
  return ready !== undefined && until > ready ? start(next, "T3314", until) : next;
}
