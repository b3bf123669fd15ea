/** The baseline of a paging by REST: the same two calls, to a fastify that only parses them and answers. */
import { fileURLToPath } from "node:url";
import { freePort } from "../../test/support/ports.js";
import { Child } from "../rig/child.js";
import { measure } from "../rig/measure.js";
import type { Run } from "../scenario.js";
import { imsiOf, type Range, subscriberAt } from "../subscribers.js";
import { commanded, PAGE, PAGING_RESPONSE } from "./procedures.js";
import type { Rig } from "./rig.js";

const SERVER = fileURLToPath(new URL("bare-server.mjs", import.meta.url));

export class BareRoutes {
  private constructor(
    private readonly child: Child,
    private readonly port: number,
  ) {}

  /** Pages the rig's first subscriber, to learn the bodies with which gslink answers. */
  static async start({ node, peer }: Rig): Promise<BareRoutes> {
    const url = `http://127.0.0.1:${node.instance.adminPort}/v1/associations/${imsiOf(subscriberAt(0))}`;
    const routes: object[] = [];
    let paged = false;
    peer.listener = { message: () => (paged = true), drained() {}, failed() {} };
    for (const { path, body, status } of [PAGE, PAGING_RESPONSE]) {
      const headers = { "content-type": "application/json" };
      const response = await fetch(`${url}/${path}`, { method: "POST", headers, body });
      if (response.status !== status) throw new Error(`${path} was answered with ${await response.text()}`);
      routes.push({ name: path.split("?")[0], status, answer: await response.json() });
    }
    await node.until("sent a PAGING-REQUEST", () => paged);
    peer.listener = undefined;
    const port = await freePort();
    const child = new Child("fastify", process.execPath, [SERVER, String(port), JSON.stringify(routes)]);
    await child.until("listened", () => child.output.includes("listening"));
    return new BareRoutes(child, port);
  }

  /** With no Gs, the second call follows the answer to the first. */
  async page(range: Range): Promise<Run> {
    const { load, commands } = await commanded(this.port, range, PAGE, (answered, subscriber) => {
      if (answered === PAGE) commands.post(PAGING_RESPONSE, subscriber);
      return answered === PAGING_RESPONSE;
    });
    const work = (): Promise<number> => load.run().then(() => range.count);
    return measure({ servers: [this.child], stores: [] }, work).finally(() => commands.close());
  }

  stop(): Promise<void> {
    return this.child.stop();
  }
}
