/** What Network Service Control needs of the Sub-Network Service (TS 08.16 4.3). Only UDP is built. */

/** The far end of a virtual link. On Frame Relay it would be a bearer channel and a DLCI. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

export interface SubNetwork {
  /** Resolves to our own end. */
  open(receive: (datagram: Buffer, from: Endpoint) => void): Promise<Endpoint>;
  /** False when the datagram was dropped, as past the limit of the queue. */
  send(datagram: Buffer, to: Endpoint): boolean;
  /** Our end as `remote` sees it. `found` is not called when there is no way there. */
  localFor(remote: Endpoint, found: (local: Endpoint) => void): void;
  close(): Promise<void>;
}

export function keyOf({ host, port }: Endpoint): string {
  return `${host} ${port}`;
}

/** For the look-up that every datagram needs, which building and hashing a `keyOf` would make several times slower. */
export class EndpointMap<V> {
  readonly #hosts = new Map<string, Map<number, V>>();

  get({ host, port }: Endpoint): V | undefined {
    return this.#hosts.get(host)?.get(port);
  }

  set({ host, port }: Endpoint, value: V): void {
    this.#hosts.set(host, (this.#hosts.get(host) ?? new Map<number, V>()).set(port, value));
  }

  delete({ host, port }: Endpoint): void {
    const ports = this.#hosts.get(host);
    if (ports?.delete(port) && ports.size === 0) this.#hosts.delete(host);
  }
}
