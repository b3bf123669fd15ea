// A SIGTRAN stack with one link, made from settings as a file holds them. For programs that run in the guest.
import assert from "node:assert/strict";
import { pino } from "pino";
import { sigtranSchema } from "../../../src/node/config/sigtran.js";
import { type LinkStatus, Sigtran } from "../../../src/protocols/sigtran/stack.js";

export interface RunningLink {
  status(): LinkStatus;
}

export async function withLink(settings: object, use: (link: RunningLink) => Promise<void>): Promise<void> {
  const sigtran = new Sigtran(
    sigtranSchema.parse({ pointCode: 186, links: [{ name: "gs", ...settings }] }),
    [],
    pino({ level: "silent" }),
  );
  await sigtran.start({ unitdata() {}, notice() {}, reachability() {}, alarm() {} });
  const status = (): LinkStatus => sigtran.links()[0] ?? assert.fail("no link");
  await use({ status }).finally(() => sigtran.stop());
}
