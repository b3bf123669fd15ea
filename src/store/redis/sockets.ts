/**
 * Every socket of one client. ioredis opens some by itself, to Sentinels and to learn a Cluster's slots, and its
 * `disconnect` leaves those, and its timers, to run out. So it is given connectors that answer to `close`.
 */
import { connect as connectTcp, type Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import { type ConnectionOptions, connect as connectTls } from "node:tls";
import { AbstractConnector, type Redis, type RedisOptions, type SentinelAddress, SentinelConnector } from "ioredis";

type Connector = NonNullable<RedisOptions["Connector"]>;
type Report = (type: string, error: Error) => void;

/** The one method in which ioredis makes a client for a Sentinel. Its declaration calls it private. */
interface SentinelClients {
  connectToSentinel(address: Partial<SentinelAddress>, options?: RedisOptions): Redis;
}

export class Sockets {
  readonly #open = new Set<Socket>();
  readonly #closing = new AbortController();

  /** Connects to the host and port of its client. */
  readonly direct: Connector = directConnector(this);

  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  adopt(socket: Socket): Socket {
    this.#open.add(socket.once("close", () => this.#open.delete(socket)));
    return this.signal.aborted ? socket.destroy() : socket;
  }

  /** Whatever waits for an answer fails at once, and no socket is opened any more. */
  async close(): Promise<void> {
    this.#closing.abort();
    await Promise.all([...this.#open].map((socket) => new Promise((closed) => socket.destroy().once("close", closed))));
  }
}

function directConnector(sockets: Sockets): Connector {
  return class extends AbstractConnector {
    readonly #options: RedisOptions;

    constructor(given: unknown) {
      const options = given as RedisOptions;
      super(options.disconnectTimeout ?? 0);
      this.#options = options;
    }

    async connect(): Promise<Socket> {
      sockets.signal.throwIfAborted();
      const { path, host, port = 0, family, tls } = this.#options;
      const address = path ? { path } : { host, port, family };
      const socket = tls ? connectTls({ ...address, ...(tls as ConnectionOptions) }) : connectTcp(address);
      this.stream = sockets.adopt(socket).once("error", (error) => {
        this.firstError = error;
      });
      return socket;
    }

    /** ioredis would start a timer for the close of a socket that has closed already. */
    override disconnect(): void {
      if (this.stream?.destroyed === false) super.disconnect();
    }
  };
}

/** Asks the Sentinels for the primary, round after round, and reports each round that fails as an error. */
export function sentinelConnector(sockets: Sockets, pause: (round: number) => number): Connector {
  return class extends SentinelConnector {
    constructor(options: unknown) {
      // Its own pause between rounds cannot be cut short.
      super({ ...(options as RedisOptions), sentinelRetryStrategy: () => null });
      const clients = this as unknown as SentinelClients;
      const make = clients.connectToSentinel.bind(this);
      clients.connectToSentinel = (address, more) => make(address, { ...more, Connector: sockets.direct });
    }

    override async connect(report: Report): Promise<Socket> {
      for (let round = 1; ; round++) {
        try {
          return sockets.adopt(await super.connect(report));
        } catch (error) {
          if (!this.connecting) throw error;
          report("error", error as Error);
          await delay(pause(round), undefined, { signal: sockets.signal });
        }
      }
    }

    /** A socket that has closed took the subscriptions to the Sentinels with it, and needs no timer. */
    override disconnect(): void {
      if (this.stream?.destroyed) this.connecting = false;
      else super.disconnect();
    }
  };
}
