import { expect, it } from "vitest";
import { detached, IN_EACH_STATE, imsi, SGSN, VLR_NUMBER } from "./rig.js";

const TUNNEL = { protocolDiscriminator: 1, ciphered: true, priority: 2, payload: "c0ffee" };
const UPLINK = { type: "UPLINK-TUNNEL-REQUEST", imsi, sgsnNumber: SGSN, uplinkTunnel: TUNNEL } as const;

it.each(IN_EACH_STATE.slice(1))("tunnels both ways in %s (20.1)", (_state, make) => {
  const vlr = make();
  expect(vlr.command({ name: "tunnel", ...TUNNEL }).sent).toEqual([
    { to: SGSN, type: "DOWNLINK-TUNNEL-REQUEST", imsi, vlrNumber: VLR_NUMBER, downlinkTunnel: TUNNEL },
  ]);
  expect(vlr.receive(UPLINK).events).toEqual([{ type: "tunnel", peer: SGSN, ...TUNNEL }]);
});

it("tunnels nothing in Gs-NULL (20.1, 4.1.1)", () => {
  const vlr = detached();
  expect(vlr.command({ name: "tunnel", ...TUNNEL })).toMatchObject({ refused: "state", sent: [] });
  expect(vlr.receive(UPLINK).effects).toEqual([]);
});
