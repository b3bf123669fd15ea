import type { FakeBsc } from "./fake-bsc.js";
import type { Guest } from "./guest.js";
import type { GuestProcess } from "./guest-process.js";
import { vty } from "./vty.js";

export const SGS_PORT = 29118;
const VTY_PORT = 4254;

export interface MscOptions {
  /** Gives it an A interface. */
  readonly bsc?: FakeBsc;
  /** `timer vlr T3212`, in minutes. With 0 no subscriber expires. */
  readonly t3212?: number;
  /** Where SGs listens. One of `PATHS` lets a test cut it. */
  readonly sgsHost?: string;
}

/** Once its SMS queue is full, at 20 by default, osmo-msc leaves further texts unsent until the next is handed in. */
const config = ({ t3212, sgsHost = "127.0.0.1" }: MscOptions): string => `log stderr
 logging filter all 1
 logging color 0
 logging level set-all notice
 logging level sgs debug
line vty
 no login
 bind 127.0.0.1
ctrl
 bind 127.0.0.1
network
 network country code 1
 mobile network code 1
 encryption a5 0
 mm info 1
msc
 mgw remote-ip 127.0.0.1
${t3212 === undefined ? "" : ` timer vlr T3212 ${t3212}\n`}hlr
 remote-ip 127.0.0.1
smsc
 queue max-pending 500
sgs
 local-ip ${sgsHost}
 local-port ${SGS_PORT}
`;

export interface Msc {
  readonly process: GuestProcess;
  vty(...commands: string[]): Promise<string>;
  /** Has the MSC's own SMSC deliver a text of letters, digits and spaces. Fails if it does not know the IMSI. */
  sms(imsi: string, text: string): Promise<void>;
}

/** Starts an unmodified osmo-msc in the guest, where osmo-hlr already runs. Resolves once it listens, and has its BSC. */
export async function startMsc(guest: Guest, options: MscOptions = {}): Promise<Msc> {
  const process = guest.spawn(["osmo-msc", "-c", guest.writeFile("osmo-msc.cfg", config(options))], { cwd: "/run" });
  const msc: Msc = {
    process,
    vty: (...commands) => vty(guest, { port: VTY_PORT }, ...commands),
    async sms(imsi, text) {
      const objection = /^%.*/m.exec(await msc.vty(`subscriber imsi ${imsi} sms sender imsi ${imsi} send ${text}`));
      if (objection) throw new Error(`osmo-msc: ${objection[0]}`);
    },
  };
  await process.waitUntil("its VTY", () => msc.vty("show version").then(Boolean, () => false));
  await options.bsc?.ready();
  return msc;
}
