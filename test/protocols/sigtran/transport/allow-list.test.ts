import { once } from "node:events";
import { connect } from "node:net";
import { expect, test } from "vitest";
import { AllowList, admission } from "../../../../src/protocols/sigtran/transport/allow-list.js";
import { startInProcess, tcpLink, vlrSettings } from "../../../support/node.js";
import { freePort } from "../../../support/ports.js";

test.each([
  ["192.0.2.7", "192.0.2.7", true],
  ["192.0.2.7", "192.0.2.70", false],
  ["192.0.2.128/25", "192.0.2.255", true],
  ["192.0.2.128/25", "192.0.2.127", false],
  ["192.0.2.0/24", "::ffff:192.0.2.7", true],
  ["192.0.2.0/24", "::ffff:c000:207", true],
  ["192.0.2.0/24", "::192.0.2.7", false],
  ["::ffff:192.0.2.0/120", "192.0.2.7", true],
  ["2001:db8::/32", "2001:DB8:ffff::1", true],
  ["2001:db8::/32", "2001:db9::1", false],
  ["fe80::/10", "fe80::1%eth0", true],
  ["::/0", "192.0.2.7", false],
  ["::/0", "::ffff:192.0.2.7", false],
  ["0.0.0.0/0", "::1", false],
  ["0.0.0.0/0", "", false],
])("%s, given [%s], allows it: %s", (entry, host, allowed) => {
  expect(new AllowList([entry]).allows(host)).toBe(allowed);
});

test.each(["", "localhost", "192.0.2", "192.0.2.0/33", "::/129", "192.0.2.0/", "192.0.2.7:2905"])(
  "[%s] is no entry",
  (entry) => expect(() => new AllowList([entry])).toThrow("neither an IP address nor a CIDR block"),
);

test("a multi-homed peer needs every address allowed, and a peer with none is refused", () => {
  const admits = admission({ allow: ["192.0.2.1", "192.0.2.2"] });
  const peers = [["192.0.2.1", "192.0.2.2"], ["192.0.2.1", "192.0.2.3"], []];
  expect(peers.map((hosts) => admits({ hosts, port: 1 }))).toEqual([true, false, false]);
});

test("a TCP link closes on strangers, counts each, logs few, and takes the peer that it lists", async () => {
  const port = await freePort();
  const links = [{ ...tcpLink("listen", port), allow: "127.0.0.2/31" }];
  const node = await startInProcess(await vlrSettings(port, { sigtran: { links } }));
  const from = (localAddress: string) => connect({ host: "127.0.0.1", port, localAddress }).resume();
  try {
    await Promise.all(Array.from({ length: 50 }, () => once(from("127.0.0.1"), "close")));
    const peer = from("127.0.0.3");
    await expect
      .poll(() => node.api.list("links"))
      .toMatchObject([{ counters: { associationsRefused: 50, associationsOpened: 1 } }]);
    expect(node.output().match(/"msg":"refused an association from 127\.0\.0\.1 port/g)).toHaveLength(10);
    peer.destroy();
  } finally {
    await node.stop();
  }
});
