/** An unmodified osmo-ggsn. A network namespace has room for one. */
import { mkdtempSync, writeFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { Child } from "../rig/child.js";
import { SCRATCH } from "../rig/scratch.js";

export const GGSN = "127.0.0.2";
/** Its address on the far side of the tunnel, where the mobiles' peers listen. */
export const GI = "198.18.0.1";

function settings(folder: string): string {
  return `log stderr
 logging filter all 1
 logging level set-all fatal
ggsn ggsn0
 gtp state-dir ${folder}
 gtp bind-ip ${GGSN}
 apn internet
  gtpu-mode tun
  tun-device gi
  type-support v4
  ip prefix dynamic 198.18.0.0/22
  ip dns 0 ${GI}
  ip ifconfig ${GI}/22
  no shutdown
 default-apn internet
 no shutdown ggsn
`;
}

export async function startGgsn(): Promise<Child> {
  const folder = mkdtempSync(join(SCRATCH, "ggsn-"));
  const file = join(folder, "osmo-ggsn.cfg");
  writeFileSync(file, settings(folder));
  const child = new Child("osmo-ggsn", "osmo-ggsn", ["-c", file]);
  await child.until("made its tun device", () => networkInterfaces().gi?.[0]?.address === GI);
  return child;
}
