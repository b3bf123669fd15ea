/** The mobiles that an instance forwards for, by each name that a packet may have. It mirrors their records. */

import type { SgsnAssociation } from "../../../machines/sgsn/association.js";
import type { PdpContext, Usage } from "../../../machines/sgsn/sm/context.js";
import { teidNumber } from "../settings.js";
import { Bearer } from "./bearer.js";
import { Subscriber, type Surroundings } from "./subscriber.js";

function namesOf({ tlli, ptmsi, newPtmsi }: SgsnAssociation): string[] {
  return [tlli, ptmsi, newPtmsi].filter((name) => name !== undefined);
}

function tunnelKey(peer: string, teid: number): string {
  return `${peer} ${teid}`;
}

function unset<K, V>(map: Map<K, V>, key: K, value: V): void {
  if (map.get(key) === value) map.delete(key);
}

export class SubscriberTable {
  readonly byImsi = new Map<string, Subscriber>();
  readonly byTlli = new Map<string, Subscriber>();
  /** As signed numbers, which V8 keeps without a box. */
  private readonly byTeid = new Map<number, Bearer<Subscriber>>();
  private readonly byTunnel = new Map<string, Bearer<Subscriber>>();

  usage(imsi: string): Usage | undefined {
    return this.byImsi.get(imsi)?.usage();
  }

  /** By our TEID. */
  bearer(teid: number): Bearer<Subscriber> | undefined {
    return this.byTeid.get(teid | 0);
  }

  /** By the GGSN's end of the user plane. */
  bearerTo(peer: string, teid: number): Bearer<Subscriber> | undefined {
    return this.byTunnel.get(tunnelKey(peer, teid));
  }

  /** `before` is the record as the step found it. */
  add(before: SgsnAssociation, around: Surroundings, now: number): Subscriber {
    const subscriber = new Subscriber(before, around, now);
    subscriber.link.begin(before);
    this.byImsi.set(before.imsi, subscriber);
    return subscriber;
  }

  follow(subscriber: Subscriber, ms: SgsnAssociation, around: Surroundings): void {
    const live = (ms.pdp ?? []).filter(({ state }) => state !== "PDP-INACTIVE-PENDING");
    this.unindex(subscriber, live);
    const earlier = subscriber.bearers;
    subscriber.ms = ms;
    subscriber.bearers = live.map((pdp) => {
      const known = earlier.find((bearer) => bearer.pdp.teid === pdp.teid);
      known?.follow(pdp);
      const bearer = known ?? new Bearer(pdp, subscriber, around);
      this.byTeid.set(teidNumber(pdp.teid) | 0, bearer);
      if (pdp.tunnel) this.byTunnel.set(tunnelKey(pdp.tunnel.userAddress, pdp.tunnel.teidData), bearer);
      return bearer;
    });
    for (const name of namesOf(ms)) this.byTlli.set(name, subscriber);
  }

  remove(subscriber: Subscriber): void {
    this.unindex(subscriber, []);
    subscriber.bearers = [];
    unset(this.byImsi, subscriber.ms.imsi, subscriber);
  }

  /** Also closes the bearers whose contexts are not among those that stay. */
  private unindex(subscriber: Subscriber, staying: readonly PdpContext[]): void {
    for (const name of namesOf(subscriber.ms)) unset(this.byTlli, name, subscriber);
    for (const bearer of subscriber.bearers) {
      const { teid, tunnel } = bearer.pdp;
      unset(this.byTeid, teidNumber(teid) | 0, bearer);
      if (tunnel) unset(this.byTunnel, tunnelKey(tunnel.userAddress, tunnel.teidData), bearer);
      if (!staying.some((pdp) => pdp.teid === teid)) bearer.close();
    }
  }
}
