import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Guest } from "./support/guest.js";
import type { GuestProcess } from "./support/guest-process.js";
import { checks } from "./support/kernel-sctp-checks.js";
import { STP_VLR, type Stp, startStp } from "./support/osmo-stp.js";
import { PATHS } from "./support/paths.js";

let guest: Guest;
beforeAll(async () => {
  guest = await Guest.boot();
});
afterAll(() => guest?.stop());

describe("the kernel SCTP transport", () => {
  let run: GuestProcess;
  beforeAll(() => {
    run = guest.spawn(["node", "--import", "tsx", "test/interop/support/kernel-sctp-checks.ts"]);
  });

  it.each(Object.keys(checks))("%s", async (name) => {
    const line = () => run.stdout.split("\n").find((text) => text.includes(JSON.stringify(name)) && text.endsWith("]"));
    await run.waitUntil("its verdict", () => line() !== undefined);
    expect(JSON.parse(line() ?? "")).toEqual([name, "passed"]);
  });

  it("leaves nothing behind that keeps the process alive", async () => {
    await expect.poll(() => run.running).toBe(false);
    expect(await run.exited).toEqual({ code: 0, signal: null });
  });
});

describe("osmo-stp", () => {
  /** Sends ASPUP (RFC 4666 3.5.1), and prints what comes back. */
  function aspUp(stp: Stp, port: number) {
    const program = `
      import { loadTransport } from "./src/protocols/sigtran/transport/index.js";
      const hosts = ${JSON.stringify(stp.hosts)};
      const local = { hosts, port: ${port} };
      const sctp = await loadTransport("sctp");
      const link = await sctp.connect({ hosts, port: ${stp.port} }, { local }, new AbortController().signal);
      link.start({ message: (bytes) => console.log(bytes.toString("hex")), closed: console.log });
      link.send(Buffer.from("0100030100000008", "hex"), 0);`;
    return guest.spawn(["node", "--import", "tsx", "--input-type=module", "--eval", program]);
  }

  it("accepts our associations, single and multi-homed, and its end is noticed", async () => {
    const single = await startStp(guest);
    const multi = await startStp(guest, { hosts: PATHS, port: 2915, clients: [{ ...STP_VLR, port: 2917 }] });
    for (const [stp, port] of [
      [single, STP_VLR.port],
      [multi, 2917],
    ] as const) {
      const asp = aspUp(stp, port);
      await asp.waitForOutput(/^01000304/m); // ASPUP ACK
      expect(await stp.vty("show cs7 instance 0 asp")).toMatch(/asp-vlr\s.*ASP_INACTIVE/);
      expect(await stp.process.kill()).toEqual({ code: null, signal: "SIGKILL" });
      await asp.waitForOutput(/closed by the peer/);
    }
  });
});

describe("the guest", () => {
  it("lets the test reach a server in it, and stop that server with a signal", async () => {
    const program = "http.createServer((_, reply) => reply.end('hello')).listen(8080, () => console.log('up'))";
    const server = guest.spawn(["node", "--eval", program]);
    await server.waitForOutput(/up/);
    const response = await fetch(`http://127.0.0.1:${await guest.forward(8080)}/`);
    expect(await response.text()).toBe("hello");
    expect(await server.kill("SIGTERM")).toEqual({ code: null, signal: "SIGTERM" });
  });

  it("cuts one path and leaves the other", async () => {
    const ping = (address) => guest.exec(["busybox", "ping", "-c1", "-W1", address]);
    await guest.cutPath(PATHS[0]);
    await expect(ping(PATHS[0])).rejects.toThrow("100% packet loss");
    await ping(PATHS[1]);
    await guest.restorePath(PATHS[0]);
    await ping(PATHS[0]);
  });
});
