/** Sending any octets as BSSAP+, for negative tests of a peer. */
import { z } from "zod";
import { imsiOf, MAX_MESSAGE } from "../../protocols/bssap/codec.js";
import { PROBLEMS, Problem } from "../problem.js";
import { sentSchema } from "../schemas/answers.js";
import { hex, nodeNumber } from "../schemas/fields.js";
import type { Scope } from "../scope.js";

const schema = {
  operationId: "sendRaw",
  tags: ["Node"],
  summary: "Send octets to a peer as BSSAP+, unchecked. Needs admin.allowRaw",
  params: z.object({ number: nodeNumber }),
  body: z.strictObject({ hex: hex(1, MAX_MESSAGE) }).meta({ id: "RawRequest" }),
  response: { 200: sentSchema.describe("A route took the message."), ...PROBLEMS },
};

export function rawRoute({ app, node }: Scope): void {
  app.post("/v1/peers/:number/raw", { config: { needs: "admin" }, schema }, ({ params: { number }, body }) => {
    if (!node.raw) throw new Problem("unknown", "raw sending is off: set admin.allowRaw to true on a test node");
    if (!node.peerSettings().some((peer) => peer.number === number)) {
      throw new Problem("unknown", `${number} is no configured peer`);
    }
    const bytes = Buffer.from(body.hex, "hex");
    // The SLS of the subscriber's other messages, so that it keeps its place among them.
    const sequence = Number(imsiOf(bytes)?.slice(-6) ?? 0);
    if (!node.raw.send(number, bytes, sequence)) throw new Problem("route", `no route to ${number} took the message`);
    return { outcome: "sent" as const };
  });
}
