import { expect, test } from "vitest";
import { sigtranSchema } from "../../../src/node/config/sigtran.js";
import { toEndpoint } from "../../../src/protocols/sigtran/link-transport.js";

const parse = (link: object) => sigtranSchema.safeParse({ pointCode: 186, links: [{ name: "stp", ...link }] });
const connect = "192.0.2.1:2905";
const twoHomes = [connect, "[2001:db8::1]:2905"];

test.each([[twoHomes], [twoHomes.join(", ")]])("%j is one multi-homed end", (addresses) => {
  const address = parse({ connect: addresses }).data?.links[0]?.connect;
  expect(address && toEndpoint(address)).toEqual({ hosts: ["192.0.2.1", "2001:db8::1"], port: 2905 });
});

test.each([
  [{}, [300, 500, 1000]],
  [{ rtoMax: "200ms" }, [200, 200, 200]],
  [{ rtoMin: "600ms" }, [600, 600, 1000]],
  [{ rtoInitial: "3s" }, [300, 3000, 3000]],
  [{ rtoInitial: "100ms" }, [100, 100, 1000]],
])("the RTOs that %j leaves out give way: %j", (sctp, [rtoMin, rtoInitial, rtoMax]) => {
  expect(parse({ connect, sctp }).data?.links[0]?.sctp).toMatchObject({ rtoMin, rtoInitial, rtoMax });
});

test.each([
  [{ connect: [] }, "connect", "1 to 8 addresses"],
  [{ connect: [connect, "192.0.2.2"] }, "connect.1", "host:port"],
  [{ connect: [connect, "192.0.2.2:2906"] }, "connect", "same port"],
  [{ connect: [connect, connect] }, "connect", "not repeat"],
  [{ connect: twoHomes, transport: "tcp" }, "connect", "needs transport sctp"],
  [{ connect, allow: "192.0.2.1" }, "allow", "only with listen"],
  [{ listen: connect, allow: [] }, "allow", "1 to 256"],
  [{ listen: connect, allow: ["stp.example"] }, "allow.0", "CIDR"],
  [{ connect, sctp: { rtoMin: "2s", rtoMax: "1s" } }, "sctp", "rtoMin <= rtoInitial <= rtoMax"],
  [{ connect, sctp: { sackDelay: "1s" } }, "sctp.sackDelay", "1ms to 500ms"],
  [{ connect, sctp: {}, transport: "tcp" }, "sctp", "only with transport sctp"],
])("%j is refused at %s", (link, path, words) => {
  expect(parse(link).error?.issues.map((issue) => [issue.path.join("."), issue.message])).toEqual([
    [`links.0.${path}`, expect.stringContaining(words)],
  ]);
});
