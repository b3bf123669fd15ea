/** An unmodified osmo-sgsn. Its VTY and GTP ports are fixed, so each one gets a loopback address of its own. */
import { randomInt } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Child } from "../rig/child.js";

const VTY_PORT = 4245;
const VTY_SILENCE_MS = 30_000;

/** It insists on a GGSN, even if no mobile asks for a PDP context. It logs nothing for an attach or a packet. */
function settings(host: string, ggsn: string, folder: string): string {
  return `log stderr
 logging filter all 1
 logging color 0
 logging level set-all fatal
line vty
 no login
 bind ${host}
ctrl
 bind ${host}
sgsn
 gtp state-dir ${folder}
 gtp local-ip ${host}
 ggsn 0 remote-ip ${ggsn}
 ggsn 0 gtp-version 1
 authentication optional
 auth-policy accept-all
ns
 bind udp local
  listen ${host} 23000
  accept-ipaccess
`;
}

export class OsmoSgsn {
  readonly address = { host: `127.${randomInt(1, 255)}.${randomInt(256)}.${randomInt(1, 255)}`, port: 23_000 };
  readonly child: Child;
  private readonly folder = mkdtempSync(join(tmpdir(), "gslink-osmo-sgsn-"));
  private readonly remove = (): void => rmSync(this.folder, { recursive: true, force: true });

  private constructor(ggsn: string | undefined) {
    const file = join(this.folder, "osmo-sgsn.cfg");
    writeFileSync(file, settings(this.address.host, ggsn ?? this.address.host, this.folder));
    process.once("exit", this.remove);
    this.child = new Child("osmo-sgsn", "osmo-sgsn", ["-c", file]);
  }

  static async start(ggsn?: string): Promise<OsmoSgsn> {
    const sgsn = new OsmoSgsn(ggsn);
    await sgsn.child.until("opened its VTY", async () => Boolean(await sgsn.vty("show version").catch(() => "")));
    return sgsn;
  }

  /** Every MM context, by IMSI. */
  async contexts(): Promise<Map<string, { state?: string; ptmsi?: string }>> {
    const texts = (await this.vty("show mm-context all")).split("MM Context for IMSI ").slice(1);
    return new Map(
      texts.map((text) => [
        text.slice(0, text.indexOf(",")),
        { state: /MM State: ([^,\s]+)/.exec(text)?.[1], ptmsi: /P-TMSI (\w+)/.exec(text)?.[1] },
      ]),
    );
  }

  async stop(): Promise<void> {
    // On SIGTERM it sleeps for a second.
    await this.child.stop("SIGKILL");
    process.off("exit", this.remove);
    this.remove();
  }

  /** An answer may run to tens of megabytes, so only its end is searched for the prompt. */
  private async vty(command: string): Promise<string> {
    const socket = connect(VTY_PORT, this.address.host).setEncoding("latin1");
    socket.setTimeout(VTY_SILENCE_MS, () => socket.destroy());
    let [answer, end, asked] = ["", "", false];
    for await (const text of socket) {
      answer += text;
      end = (end + text).slice(-16);
      if (!end.endsWith("OsmoSGSN> ")) continue;
      if (asked) return answer;
      [answer, end, asked] = ["", "", true];
      socket.write(`${command}\r\n`);
    }
    throw new Error(`osmo-sgsn's VTY did not answer "${command}"`);
  }
}
