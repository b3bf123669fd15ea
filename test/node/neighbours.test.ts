import { expect, it } from "vitest";
import { validateConfig } from "../../src/node/config/validate.js";
import { gsupSettings } from "../../src/node/neighbours.js";

function ipaName(listen) {
  const sigtran = { pointCode: 1, links: [{ name: "gs", transport: "tcp", listen: "127.0.0.1:0" }] };
  const peers = [{ number: "9992", pointCode: 2 }];
  return gsupSettings(validateConfig({ role: "vlr", number: "9991", sigtran, peers, admin: { listen } })).name;
}

it("an instance's IPA name outlasts a restart, and is no other's, also on port 0", () => {
  expect(ipaName("127.0.0.1:8080")).toMatch(/^VLR-9991-[0-9a-f]{8}$/);
  expect(ipaName("127.0.0.1:8080")).toBe(ipaName("127.0.0.1:8080"));
  expect(new Set([8080, 8081, 0, 0].map((port) => ipaName(`127.0.0.1:${port}`))).size).toBe(4);
});
