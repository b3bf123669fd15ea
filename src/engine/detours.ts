/** Lends Gs routes to the instances that hold an adapter's link, since what arrives on that link arrives there alone. */
import type { Message } from "../protocols/bssap/messages.js";
import type { Instances, Topic } from "./instances.js";
import type { Detour, Peers } from "./peers.js";

/** The pause between looks at this instance's own routes. */
const LOOK = 50;

export class Detours implements Detour {
  /** An instance announces the peers that it reaches. */
  private readonly topic: Topic<readonly string[], { readonly peer: string; readonly message: Message }>;
  private announced: ReadonlyMap<string, readonly string[]> | undefined;
  private instanceFor = new Map<string, string>();

  /** `wanted` says whether another instance has an adapter at work. */
  constructor(instances: Instances, peers: Peers, wanted: () => boolean) {
    this.topic = instances.topic("routes");
    this.topic.receive(({ peer, message }) => peers.sendHere(peer, message));
    let lookAt = 0;
    instances.watch(() => {
      if (!wanted() || instances.stopped) {
        lookAt = 0;
        this.topic.announce(undefined);
      } else if (performance.now() >= lookAt) {
        lookAt = performance.now() + LOOK;
        this.topic.announce(peers.numbers.filter((number) => peers.reachable(number)));
      }
    });
  }

  reaches(peer: string): boolean {
    return this.by(peer) !== undefined;
  }

  send(peer: string, message: Message): void {
    const instance = this.by(peer);
    if (instance !== undefined) this.topic.send([instance], { peer, message });
  }

  private by(peer: string): string | undefined {
    const announced = this.topic.others();
    if (announced !== this.announced) {
      this.announced = announced;
      this.instanceFor = new Map([...announced].flatMap(([instance, peers]) => peers.map((one) => [one, instance])));
    }
    return this.instanceFor.get(peer);
  }
}
