// Compiled, never run: what `startNode` takes, and what it does not.
import { type NodeSettings, startNode } from "gslink/node";

const link = { name: "gs", transport: "tcp", connect: "127.0.0.1:2905" } as const;
const least = {
  role: "sgsn",
  number: "9992",
  sigtran: { pointCode: "0.23.1", links: [link] },
  peers: [{ number: "9991", pointCode: 186 }],
} satisfies NodeSettings;

startNode(least);
startNode({
  ...least,
  admin: { listen: "127.0.0.1:0", allowRaw: true },
  store: { cluster: { nodes: ["127.0.0.1:7000"] }, tls: true, maxEvents: 1000 },
  log: { level: "debug" },
  sigtran: {
    pointCode: 185,
    links: [{ name: "stp", connect: ["a:1", "b:1"], sctp: { rtoMin: "1s" }, beatInterval: "off" }],
  },
  peers: [
    { number: "9991", pointCode: 186, locationAreas: "001-01-1", vValues: ["0-499", 777], priorities: { stp: 1 } },
  ],
  timers: { "T12-1": "8s" },
  retries: { N8: 0 },
  sgsn: { gb: { listen: "127.0.0.1:0", timers: { "Tns-test": "1s" } }, gmm: { T3312: "1h" }, gsup: { window: 1 } },
  vlr: { authorize: "sgs", sgs: { dialect: "standard" } },
});
startNode({ ...least, store: { url: process.env.REDIS_URL, tls: { ca: "ca.pem" } } }, { logTo: process.stderr });

// @ts-expect-error: no role
startNode({ ...least, role: "msc" });
// @ts-expect-error: required
startNode({ ...least, peers: undefined });
// @ts-expect-error: misspelt at the top
startNode({ ...least, timer: {} });
// @ts-expect-error: misspelt in a block
startNode({ ...least, vlr: { authorise: "api" } });
// @ts-expect-error: misspelt in a block within a block
startNode({ ...least, sgsn: { gb: { limits: { nse: 1 } } } });
// @ts-expect-error: misspelt in a block that may also be a flag
startNode({ ...least, store: { tls: { certificate: "a.pem" } } });
// @ts-expect-error: misspelt in a list
startNode({ ...least, sigtran: { pointCode: 1, links: [{ ...link, routingContex: 1 }] } });
// @ts-expect-error: no transport
startNode({ ...least, sigtran: { pointCode: 1, links: [{ ...link, transport: "udp" }] } });
// @ts-expect-error: no timer
startNode({ ...least, timers: { T99: "1s" } });
// @ts-expect-error: a duration needs its unit
startNode({ ...least, timers: { T5: 10 } });
// @ts-expect-error: a number would lose its leading zeros
startNode({ ...least, number: 9992 });
