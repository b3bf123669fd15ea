/** What goes wrong. Each fault resolves at the moment of its repair. */
import type { CoreNetwork, Part } from "../interop/support/core-network.js";

/** `outage` lasts one to three seconds, in which mobiles act and are sent SMS. */
export type Fault = (core: CoreNetwork, outage: () => Promise<void>) => Promise<void>;

function kill(part: Part): Fault {
  return async (core, outage) => {
    await core.kill(part);
    await outage();
    await core.run(part);
  };
}

const loseSgs: Fault = async (core, outage) => {
  await core.cutSgs();
  await outage();
  await core.restoreSgs();
};

export const FAULTS = {
  "kill-vlr": kill("vlr"),
  "kill-sgsn": kill("sgsn"),
  "kill-stp": kill("stp"),
  "kill-redis": kill("redis"),
  // Both ends know at once.
  async "abort-sgs"(core, outage) {
    await core.abortSgs();
    await loseSgs(core, outage);
  },
  // SCTP's retransmissions bridge it.
  "lose-sgs-briefly": loseSgs,
  // The VLR gives the association up, while the MSC still holds it.
  "lose-sgs-long": (core, outage) =>
    loseSgs(core, async () => {
      await outage();
      await core.msc.process.waitUntil("the VLR to give up SGs", async () => !(await core.sgsIsUp()));
    }),
} satisfies Record<string, Fault>;

export type FaultName = keyof typeof FAULTS;
