import { afterEach, expect, it, vi } from "vitest";
import { kernelSctpAvailable, loadTransport } from "../../../../src/protocols/sigtran/transport/index.js";

afterEach(() => {
  vi.restoreAllMocks();
});

it("tells a host without kernel SCTP so, and names the alternatives", async () => {
  vi.spyOn(process, "platform", "get").mockReturnValue("darwin");
  await expect(loadTransport("sctp")).rejects.toThrow(
    /no kernel SCTP.*darwin.*modprobe sctp.*transport: sctp-udp.*transport: tcp/,
  );
  expect(await kernelSctpAvailable()).toBe(false);
});
