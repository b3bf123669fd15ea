import { connect } from "node:net";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Connection } from "../../../../src/protocols/sigtran/transport/index.js";
import { MAX_MESSAGE_BYTES } from "../../../../src/protocols/sigtran/transport/limits.js";
import { M3uaFramer } from "../../../../src/protocols/sigtran/transport/m3ua-framer.js";
import { tcpTransport } from "../../../../src/protocols/sigtran/transport/tcp.js";
import { anyPort, contract, message, never, record } from "./contract.js";

describe("the TCP transport", () => {
  it.each(Object.entries(contract))("%s", (_name, check) => check(tcpTransport));

  it.each([0, 7, MAX_MESSAGE_BYTES + 1, 0xffffffff])("closes on a length field of %i", async (length) => {
    const accepted: Connection[] = [];
    const listener = await tcpTransport.listen(anyPort, {}, (connection) => accepted.push(connection));
    const header = message(0, 8);
    header.writeUInt32BE(length, 4);
    const peer = connect(listener.local.port, "127.0.0.1").on("error", () => {});
    peer.write(Buffer.concat([message(1), header, message(2)]));
    await expect.poll(() => accepted).toHaveLength(1);
    const seen = record(accepted[0] as Connection);
    await expect.poll(() => seen.closed).toEqual([`M3UA message length ${length} is outside 8 to 65536`]);
    expect(seen.messages).toEqual([message(1)]);
    peer.destroy();
    await listener.close();
  });

  it("refuses several addresses, and names the transport that takes them", async () => {
    const remote = { hosts: ["127.0.0.1", "127.0.0.2"], port: 0 };
    await expect(tcpTransport.connect(remote, {}, never)).rejects.toThrow("multi-homing needs transport sctp");
  });

  it("finds the same messages wherever the stream is cut (RFC 4666 3.1.4)", () => {
    const sizes = (min, max) => fc.array(fc.integer({ min, max }), { minLength: 1 });
    const property = fc.property(sizes(8, 40), sizes(1, 60), (lengths, cuts) => {
      const sent = lengths.map((length, n) => message(n, length));
      const found: Buffer[] = [];
      const framer = new M3uaFramer((bytes) => found.push(bytes));
      let rest = Buffer.concat(sent);
      for (const cut of [...cuts, rest.length]) {
        expect(framer.push(rest.subarray(0, cut))).toBeUndefined();
        rest = rest.subarray(cut);
      }
      expect(found).toEqual(sent);
    });
    fc.assert(property, { seed: 4666, numRuns: 300 });
  });
});
