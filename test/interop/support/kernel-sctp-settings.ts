// Checks, run in the guest, that a link's settings reach the kernel.
import assert from "node:assert/strict";
import {
  anyPort,
  connectedPair,
  type contract,
  never,
  record,
  until,
} from "../../protocols/sigtran/transport/contract.js";
import { withLink } from "./kernel-sctp-link.js";
import { tuningInKernel } from "./kernel-sctp-state.js";
import { PATHS } from "./paths.js";

export const settingChecks: typeof contract = {
  async "gives the kernel timers fit for signalling by default"(transport) {
    const [client, server] = await connectedPair(transport, anyPort);
    assert.deepEqual(tuningInKernel(client.local.port), {
      rtoInitial: 500,
      rtoMin: 300,
      rtoMax: 1000,
      heartbeatInterval: 1000,
      pathMaxRetransmits: [3],
      associationMaxRetransmits: 6,
      sackDelay: 50,
    });
    for (const end of [client, server]) end.close();
  },

  async "gives the kernel a link's tuning, at both ends and on an IPv4 and an IPv6 path"() {
    const at = (port: number): string[] => [`127.0.0.1:${port}`, `[::1]:${port}`];
    const limits = { pathMaxRetransmits: 4, associationMaxRetransmits: 7 };
    const sctp = {
      rtoInitial: "700ms",
      rtoMin: "400ms",
      rtoMax: "2s",
      heartbeatInterval: "3s",
      sackDelay: "20ms",
      ...limits,
    };
    await withLink({ listen: at(3001), sctp }, (server) =>
      withLink({ connect: at(3001), local: at(3002), sctp }, async (client) => {
        await until(() => server.status().state === "active" && client.status().state === "active");
        assert.deepEqual(server.status().associations[0]?.remote.split(",").sort(), at(3002));
        for (const port of [3001, 3002]) {
          assert.deepEqual(tuningInKernel(port), {
            rtoInitial: 700,
            rtoMin: 400,
            rtoMax: 2000,
            heartbeatInterval: 3000,
            pathMaxRetransmits: [4, 4],
            associationMaxRetransmits: 7,
            sackDelay: 20,
          });
        }
      }),
    );
  },

  async "aborts a peer unless allow lists every address of it"(transport) {
    const listen = [...PATHS, "[::1]"].map((host) => `${host}:3003`);
    await withLink({ listen, allow: ["192.0.2.0/24"] }, async (link) => {
      const connect = (hosts: readonly string[]) =>
        transport.connect({ hosts: hosts.slice(0, 1), port: 3003 }, { local: { hosts, port: 0 } }, never);
      for (const [index, hosts] of [[PATHS[1]], PATHS, ["::1"]].entries()) {
        // The ABORT may come before the connection is reported.
        const seen = await connect(hosts).then(record, () => undefined);
        await until(() => link.status().counters.associationsRefused > index && seen?.closed.length !== 0);
        assert.match(link.status().lastError ?? "", new RegExp(`from ${hosts.at(-1)} port \\d+: allow`));
      }
      assert.equal(link.status().counters.associationsOpened, 0);
      const allowed = await connect([PATHS[0]]);
      await until(() => link.status().associations.length === 1);
      allowed.close();
    });
  },
};
