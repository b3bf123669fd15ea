import { admission } from "../allow-list.js";
import type { Transport } from "../transport.js";
import { connect, type Tuning } from "./connect.js";
import { SctpUdpListener } from "./listener.js";
import { bind, resolve } from "./socket.js";
import { randomFirstTsn } from "./tsn.js";

const DEFAULTS: Tuning = { handshakeLimitMs: 4000, stallLimitMs: 10_000, firstTsn: randomFirstTsn };

/** SCTP over UDP (RFC 6951), for labs on hosts that have no kernel SCTP. An endpoint's port is its UDP port. */
export function sctpUdpTransport(overrides: Partial<Tuning> = {}): Transport {
  const tuning = { ...DEFAULTS, ...overrides };
  return {
    connect: (remote, options, signal) => connect(remote, options, signal, tuning),

    async listen(local, options, accept) {
      const allows = admission(options);
      const address = await resolve(local);
      const socket = await bind(address.family, address, options.dscp);
      return new SctpUdpListener(socket, { stallLimitMs: tuning.stallLimitMs, ppid: options.ppid, allows, accept });
    },
  };
}
