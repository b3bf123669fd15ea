import koffi from "koffi";

export interface Interest {
  readonly readable: boolean;
  readonly writable: boolean;
}

/** Calls back from Node's event loop while a descriptor is ready in a wanted way, or has failed. */
export class Readiness {
  readonly #handle: ReturnType<typeof koffi.node.poll>;
  #interest: Interest = { readable: false, writable: false };
  #pending: NodeJS.Immediate | undefined;

  constructor(
    fd: number,
    private readonly ready: () => void,
  ) {
    this.#handle = koffi.node.poll(fd, this.#interest, this.#polled);
  }

  want(interest: Interest): void {
    if (interest.readable === this.#interest.readable && interest.writable === this.#interest.writable) return;
    this.#interest = interest;
    this.#handle.start(interest, this.#polled);
  }

  /** Must come before the descriptor is closed. */
  close(): void {
    clearImmediate(this.#pending);
    this.#handle.close();
  }

  // koffi calls this outside Node's callback scope, where promises would not continue and exceptions
  // would not be reported. An immediate runs in the same turn of the loop, inside that scope.
  readonly #polled = (status: unknown): void => {
    this.#pending ??= setImmediate(() => {
      this.#pending = undefined;
      // libuv stops watching a descriptor that has an error.
      if (status !== 0) this.#handle.start(this.#interest, this.#polled);
      this.ready();
    });
  };
}
