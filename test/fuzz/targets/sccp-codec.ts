import assert from "node:assert/strict";
import { decodeAddress, encodeAddress } from "../../../src/protocols/sigtran/sccp/address.js";
import { decodeSccp, encodeSccp, withAddresses } from "../../../src/protocols/sigtran/sccp/codec.js";
import { decodeScmg, encodeScmg } from "../../../src/protocols/sigtran/sccp/scmg.js";
import type { Variant } from "../../../src/protocols/sigtran/service.js";
import { xudt } from "../../protocols/sigtran/sccp/messages.js";
import { hex, udt } from "../../support/peer.js";
import type { Target } from "../target.js";

const ituParts = (high: string) => ({
  us: `43 ba${high} 62`,
  them: `43 b9${high} 62`,
  scmg: "42 01",
  high,
  titles: ["06 62 84 2103", "0a 62 0a 2143", "0e 62 00 11 2103", "12 62 00 12 04 2143"],
});

const PARTS = {
  itu: ituParts("00"),
  china: ituParts("0000"),
  japan: ituParts("00"),
  ansi: {
    us: "c3 62 ba0000",
    them: "c3 62 b90000",
    scmg: "c1 01",
    high: "0000",
    titles: ["85 62 00 11 2103", "89 62 0a 2143"],
  },
};

export function sccpSeeds(variant: Variant): Buffer[] {
  const { us, them, scmg, high, titles } = PARTS[variant];
  return [
    ...["09 80", "0a 03"].map((start) => udt(us, them, "aabb", start)),
    ...titles.map((title) => udt(title, title, "aa")),
    ...["01 62 b9", "02 62 b9", "02 01 b9", "03 62 ba"].map((start) => udt(scmg, scmg, `${start} ${high} 00`)),
    udt(scmg, scmg, `06 01 b9 ${high} 00 05`),
    ...["", "1004 81 010000 00", "1004 00 010000 1201 03 00"].map((optional) => xudt(us, them, "aabb", optional)),
    xudt(us, them, "aabb", "1004 81 010000 00", "12 0e"),
    hex("13 80 0f 0700 0800 0900 0b00  02 4262  02 4262  0200 aabb  1004 81 010000 00"),
    ...["01 010203 02 02 00 02 4262", "04 010203 040506 00 00", "10 010203 040506 02 0000 00"].map((text) => hex(text)),
  ];
}

function addressRoundTrip(bytes: Buffer, network: Variant): string {
  const address = decodeAddress(bytes, network);
  if (address === undefined) return "refused";
  const format = network === "ansi" && !(bytes[0] & 0x80) ? "itu" : network;
  assert.deepEqual(decodeAddress(encodeAddress(address, format), network), address);
  return `${format} ${address.globalTitle?.indicator}`;
}

export function sccpCodec(variant: Variant): Target {
  return {
    name: `sccp-codec-${variant}`,
    seeds: sccpSeeds(variant),
    run(input) {
      const decoded = decodeSccp(input);
      if (typeof decoded === "string") return decoded;
      const message = withAddresses(input, decoded);
      const again = encodeSccp(message);
      // Parts that overlap, or come in another order, may not fit behind pointers in ours.
      if (again) assert.deepEqual(withAddresses(again, decodeSccp(again)), message);
      else
        assert(message.called.length + message.calling.length + message.data.length > 250, "it fits, yet is refused");
      const scmg = decodeScmg(message.data, variant);
      if (scmg) assert.deepEqual(decodeScmg(encodeScmg(scmg, variant), variant), scmg);
      const addresses = [message.called, message.calling].map((bytes) => addressRoundTrip(bytes, variant));
      return `${message.type} ${addresses} ${message.segmentation?.first} ${Boolean(scmg)} ${Boolean(again)}`;
    },
  };
}
