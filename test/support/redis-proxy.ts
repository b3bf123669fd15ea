/** Stands between a node and Redis, to hold traffic back or to lead it to another server. */
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";

export class RedisProxy {
  #url = "";
  #port = 0;
  /** What was held back, with the connection to Redis on which it would have gone. */
  readonly held: { readonly redis: Socket; readonly bytes: Buffer }[] = [];
  /** From a request that holds this text, its connection passes no requests, or no replies. */
  hold: { readonly marker: string; readonly what: "requests" | "replies" } | undefined;
  readonly #clients = new Set<Socket>();

  /** Leads new connections to that server, and gives the URL by which to reach it. */
  readonly via = async ({ port }: { readonly port: number }): Promise<string> => {
    this.#port = port;
    return this.#url;
  };

  static async start(): Promise<RedisProxy> {
    const proxy = new RedisProxy();
    const server = createServer((client) => proxy.#serve(client));
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => {
      server.close();
      for (const { redis } of proxy.held) redis.destroy();
    });
    proxy.#url = `redis://127.0.0.1:${server.address().port}`;
    return proxy;
  }

  cut(): void {
    for (const client of this.#clients) client.destroy();
  }

  /** Passes on the replies that were held back. */
  release(): void {
    for (const client of this.#clients) client.uncork();
  }

  #serve(client: Socket): void {
    const redis = connect(this.#port, "127.0.0.1");
    let holding: string | undefined;
    this.#clients.add(client);
    for (const socket of [client, redis]) socket.on("error", () => socket.destroy());
    redis.on("close", () => client.destroy());
    client.on("close", () => this.#clients.delete(client) && holding !== "requests" && redis.destroy());
    client.on("data", (bytes) => {
      if (this.hold && bytes.includes(this.hold.marker)) {
        [holding, this.hold] = [this.hold.what, undefined];
        if (holding === "replies") client.cork();
      }
      if (holding === "requests") this.held.push({ redis, bytes });
      else redis.write(bytes);
    });
    redis.on("data", (reply) => client.write(reply));
  }
}
