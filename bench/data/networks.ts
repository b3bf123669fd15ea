/** Either SGSN between a fresh GGSN and a BSS, behind one interface. */
import { OsmoSgsn } from "../gb/osmo-sgsn.js";
import { Rig } from "../gs/rig.js";
import type { Processes } from "../rig/measure.js";
import type { Node } from "../rig/node.js";
import type { Options } from "../scenario.js";
import { GGSN, startGgsn } from "./osmo-ggsn.js";
import { Radio } from "./radio.js";

/** Of Gb and of Gn. */
export const GSLINK = { host: "127.0.0.1", port: 23_000 };

export interface Network {
  readonly radio: Radio;
  readonly processes: Processes;
  /** Absent with osmo-sgsn. */
  readonly node?: Node;
  stop(): Promise<void>;
}

/** What is not named is left at its default. */
export async function withGslink(
  name: string,
  options: Options,
  { gn, gmm }: { readonly gn?: object; readonly gmm?: object } = {},
): Promise<Required<Network>> {
  const ggsn = await startGgsn();
  const sgsn = {
    gb: { listen: `${GSLINK.host}:${GSLINK.port}` },
    gmm,
    gn: { listen: GSLINK.host, apns: [{ name: "*", ggsn: GGSN }], ...gn },
  };
  const rig = await Rig.start(name, "sgsn", options, { more: { sgsn } });
  const radio = await Radio.start(GSLINK);
  return {
    radio,
    processes: rig.node.processes,
    node: rig.node,
    async stop() {
      await radio.stop();
      await rig.stop();
      await ggsn.stop("SIGKILL");
    },
  };
}

export async function withOsmoSgsn(): Promise<Network> {
  const ggsn = await startGgsn();
  const sgsn = await OsmoSgsn.start(GGSN);
  const radio = await Radio.start(sgsn.address);
  return {
    radio,
    processes: { servers: [sgsn.child], stores: [] },
    async stop() {
      await radio.stop();
      await sgsn.stop();
      await ggsn.stop("SIGKILL");
    },
  };
}
