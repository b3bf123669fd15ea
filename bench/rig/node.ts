/** A Gs node: its instances, and a Redis of its own. */
import type { Options, Run } from "../scenario.js";
import { imsiOf, type Range, subscriberAt } from "../subscribers.js";
import { Instance } from "./instance.js";
import { measure, type Processes } from "./measure.js";
import { Store, type Topology } from "./store.js";

/** Without `admin` and `store`. */
export type Config = { readonly role: string } & Readonly<Record<string, unknown>>;

export class Node {
  private readonly instances: Instance[];
  private readonly base: string;

  private constructor(
    private readonly name: string,
    private readonly config: Config,
    readonly store: Store,
    /** The first, which takes every REST call. */
    readonly instance: Instance,
    private readonly options: Options,
  ) {
    this.instances = [instance];
    this.base = `gs:${config.role}:`;
  }

  /** `name` also names the CPU profile. */
  static async start(name: string, own: Config, topology: Topology, options: Options): Promise<Node> {
    const store = await Store.start(topology);
    const config = { ...own, store: store.settings };
    return new Node(name, config, store, await Instance.start(name, config, options), options);
  }

  async addInstance(): Promise<Instance> {
    const instance = await Instance.start(`${this.name}-${this.instances.length + 1}`, this.config, this.options);
    this.instances.push(instance);
    return instance;
  }

  get processes(): Processes {
    return { servers: this.instances.map(({ child }) => child), stores: this.store.servers.map(({ child }) => child) };
  }

  async stop(): Promise<void> {
    await Promise.all(this.instances.map(({ child }) => child.stop()));
    await this.store.stop();
  }

  until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
    return this.instance.child.until(what, holds);
  }

  /** Times work of `count` procedures. */
  measure(count: number, work: () => Promise<unknown>): Promise<Run> {
    return measure(this.processes, () => work().then(() => count));
  }

  record(ordinal: number): Promise<Record<string, string>> {
    const imsi = imsiOf(subscriberAt(ordinal));
    return this.store.first.client.hgetall(`${this.base}{${imsi.slice(-2)}}:${imsi}`);
  }

  field(name: string, range: Range): Promise<string[]> {
    return this.store.field(this.base, name, range);
  }

  /** Reads every record of the range straight from Redis, and throws at one that is not as acknowledged. */
  async verify(name: string, range: Range, expected: (position: number) => string): Promise<void> {
    const values = await this.field(name, range);
    for (let position = 0; position < range.count; position++) {
      if (values[position] === expected(position)) continue;
      const imsi = imsiOf(subscriberAt(range.first + position));
      throw new Error(`Redis holds ${name} "${values[position]}" for ${imsi}, not "${expected(position)}"`);
    }
  }
}
