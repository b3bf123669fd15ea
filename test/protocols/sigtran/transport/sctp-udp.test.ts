import { describe, it } from "vitest";
import { sctpUdpTransport } from "../../../../src/protocols/sigtran/transport/sctp-udp/index.js";
import { contract } from "./contract.js";

describe("the sctp-udp transport", () => {
  it.each(Object.entries(contract))("%s", (_name, check) => check(sctpUdpTransport()));
});
