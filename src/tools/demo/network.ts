/** The demo's two nodes, on the test network 001-01. */
import { createServer } from "node:net";
import type { Config } from "../../node/config/schema.js";
import { validateConfig } from "../../node/config/validate.js";
import type { TransportName } from "../../protocols/sigtran/transport/index.js";

export const CELL = "001-01-4660-86-43981";
export const SUBSCRIBERS = ["001010000000001", "001010000000002", "001010000000003"] as const;

const HOST = "127.0.0.1";
const VLR = { number: "99900000001", pointCode: "0.23.2" };
const SGSN = { number: "99900000002", pointCode: "0.23.1" };

/** The preferred port or, if it is taken, 0, which leaves the choice to the kernel. */
function portOrAny(port: number): Promise<number> {
  return new Promise((resolve) => {
    const probe = createServer((socket) => socket.destroy());
    probe.once("error", () => resolve(0)).listen(port, HOST, () => probe.close(() => resolve(port)));
  });
}

export async function vlrConfig(adminPort: number, transport: TransportName): Promise<Config> {
  return validateConfig({
    role: "vlr",
    number: VLR.number,
    admin: { listen: `${HOST}:${await portOrAny(adminPort)}`, audit: "off" },
    sigtran: { pointCode: VLR.pointCode, links: [{ name: "sgsn", transport, listen: `${HOST}:0` }] },
    peers: [SGSN],
  });
}

export async function sgsnConfig(
  adminPort: number,
  transport: TransportName,
  vlrAddress: string | undefined,
): Promise<Config> {
  return validateConfig({
    role: "sgsn",
    number: SGSN.number,
    admin: { listen: `${HOST}:${await portOrAny(adminPort)}`, audit: "off" },
    sigtran: { pointCode: SGSN.pointCode, links: [{ name: "vlr", transport, connect: vlrAddress }] },
    peers: [VLR],
    // While 'SGSN-Reset' holds, every paging goes out unchecked (5.3 b, d), which would hide the other outcomes.
    timers: { "T12-1": "8s" },
  });
}
