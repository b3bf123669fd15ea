/** A server's time of day, as kept by this process's monotonic clock between the server's answers. */
export class Clock {
  /** Until the server has answered, the host's own. */
  offset: number = Date.now() - performance.now();

  /** At that moment of `performance.now()`. */
  at(moment: number): number {
    return Math.floor(moment + this.offset);
  }

  now(): number {
    return this.at(performance.now());
  }

  /** The server read `time` between the two moments. Moving no further than that proves keeps a slow answer harmless. */
  heard(time: number, sent: number, received: number): void {
    this.offset = Math.min(Math.max(this.offset, time - received), time + 1 - sent);
  }
}
