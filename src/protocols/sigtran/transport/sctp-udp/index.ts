import { admission } from "../allow-list.js";
import type { Transport } from "../transport.js";
import { connect } from "./connect.js";
import { SctpUdpListener } from "./listener.js";
import { bind, resolve } from "./socket.js";
import { randomFirstTsn } from "./tsn.js";

export interface Tuning {
  readonly handshakeLimitMs: number;
  /** An association is aborted once the peer has acknowledged nothing for this long. */
  readonly stallLimitMs: number;
  /** Of an association that we start. */
  firstTsn(): number;
}

const DEFAULTS: Tuning = { handshakeLimitMs: 4000, stallLimitMs: 10_000, firstTsn: randomFirstTsn };

/** SCTP over UDP (RFC 6951), for labs on hosts that have no kernel SCTP. An endpoint's port is its UDP port. */
export function sctpUdpTransport(overrides: Partial<Tuning> = {}): Transport {
  const tuning = { ...DEFAULTS, ...overrides };
  return {
    connect: (remote, options, signal) => connect(remote, options, signal, tuning),

    async listen(local, options, accept) {
      const allows = admission(options);
      const address = await resolve(local);
      const socket = await bind(address.family, address);
      return new SctpUdpListener(socket, { stallLimitMs: tuning.stallLimitMs, ppid: options.ppid, allows, accept });
    },
  };
}
