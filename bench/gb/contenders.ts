/** The two SGSNs behind one interface, so that the scenarios cannot treat them differently. */
import { freePort } from "../../test/support/ports.js";
import { Rig } from "../gs/rig.js";
import type { Processes } from "../rig/measure.js";
import type { Options } from "../scenario.js";
import type { Range } from "../subscribers.js";
import { Generator, IN_FLIGHT, imsiAt } from "./generator.js";
import { OsmoSgsn } from "./osmo-sgsn.js";

export interface Contender {
  readonly generator: Generator;
  readonly processes: Processes;
  /** Resolves once the last attaches of the range, which the SGSN has read, have taken effect. */
  settled(range: Range): Promise<void>;
  /** Throws unless every subscriber of the range is registered. */
  verify(range: Range): Promise<void>;
  stop(): Promise<void>;
}

export async function startGslink(name: string, options: Options): Promise<Contender> {
  const port = await freePort();
  const rig = await Rig.start(name, "sgsn", options, { more: { sgsn: { gb: { listen: `127.0.0.1:${port}` } } } });
  const { node } = rig;
  const generator = await Generator.start({ host: "127.0.0.1", port });
  return {
    generator,
    processes: node.processes,
    settled({ first, count }) {
      const last = { first: first + Math.max(0, count - IN_FLIGHT), count: Math.min(count, IN_FLIGHT) };
      // A new P-TMSI reaches this field only with the ATTACH COMPLETE.
      const stored = async (): Promise<boolean> => !(await node.field("ptmsi", last)).includes("");
      return node.until("stored the last ATTACH COMPLETE", stored);
    },
    async verify(range) {
      await node.verify("gmm", range, () => "GMM-REGISTERED");
      await node.verify("ptmsi", range, (position) => generator.ptmsis[range.first + position] ?? "none");
      if (rig.peer.fault) throw new Error(rig.peer.fault);
    },
    async stop() {
      await generator.stop();
      await rig.stop();
    },
  };
}

export async function startOsmoSgsn(): Promise<Contender> {
  const sgsn = await OsmoSgsn.start();
  const generator = await Generator.start(sgsn.address);
  return {
    generator,
    processes: { servers: [sgsn.child], stores: [] },
    // It has one thread and no store, so what it has read has taken effect.
    settled: () => Promise.resolve(),
    async verify({ first, count }) {
      const contexts = await sgsn.contexts();
      if (contexts.size !== count) throw new Error(`osmo-sgsn holds ${contexts.size} MM contexts, not ${count}`);
      for (let ordinal = first; ordinal < first + count; ordinal++) {
        const context = contexts.get(imsiAt(ordinal));
        if (context?.state === "Registered.NORMAL" && context.ptmsi === generator.ptmsis[ordinal]) continue;
        throw new Error(`osmo-sgsn holds ${JSON.stringify(context)} for ${imsiAt(ordinal)}`);
      }
    },
    async stop() {
      await generator.stop();
      await sgsn.stop();
    },
  };
}
