/** Our VLR in the guest, with osmo-msc behind it on SGs and an SGSN of the test's process in front. */
import { stringify } from "yaml";
import { binOf } from "../../../scripts/project.mjs";
import { AdminClient, type EventStream, type Json } from "../../support/admin-client.js";
import {
  joined,
  merge,
  type Settings,
  sgsnSettings,
  startInProcess,
  type TestNode,
  vlrSettings,
} from "../../support/node.js";
import type { FakeBsc } from "./fake-bsc.js";
import type { Guest } from "./guest.js";
import type { GuestProcess } from "./guest-process.js";
import { SGS_PORT } from "./osmo-msc.js";

export const [M3UA_PORT, ADMIN_PORT] = [2906, 8080];

export class SgsVlr {
  private constructor(
    readonly process: GuestProcess,
    readonly api: AdminClient,
  ) {}

  static async start(guest: Guest, changes: Settings = {}, instance = 0): Promise<SgsVlr> {
    const settings = await vlrSettings(M3UA_PORT + instance, {
      admin: { listen: `127.0.0.1:${ADMIN_PORT + instance}` },
      vlr: { authorize: "sgs", sgs: { connect: `127.0.0.1:${SGS_PORT}` } },
    });
    const file = guest.writeFile(`vlr${instance}.yaml`, stringify(merge(settings, changes)));
    const process = guest.spawn(["node", binOf("gslink"), "serve", "--config", file]);
    await process.waitForOutput(/"msg":"started"/);
    return new SgsVlr(process, new AdminClient(`http://127.0.0.1:${await guest.forward(ADMIN_PORT + instance)}`));
  }

  async sgsLink(): Promise<Json> {
    return (await this.api.list("links")).find(({ name }) => name === "msc");
  }

  /** Waits until SGs is up, and no reset is under way on Gs. */
  async ready(sgsn: TestNode): Promise<void> {
    await this.process.waitUntil("the SGs link", async () => (await this.sgsLink()).state === "active");
    await joined(this, sgsn);
  }
}

/** Lets the BSC's mobiles hear the pagings that reach the SGSN. */
export function startRadio(atSgsn: EventStream, bsc: FakeBsc): NodeJS.Timeout {
  let heard = 0;
  return setInterval(() => {
    for (const { type, imsi, tmsi } of atSgsn.seen.slice(heard)) if (type === "paging") bsc.mobile(imsi).page(tmsi);
    heard = atSgsn.seen.length;
  }, 10);
}

export async function startSgsnFor(guest: Guest, changes: Settings): Promise<TestNode> {
  return startInProcess(await sgsnSettings(await guest.forward(M3UA_PORT), changes));
}
