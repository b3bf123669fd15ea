import assert from "node:assert/strict";
import { decodeSgs, encodeSgs } from "../../../src/protocols/sgsap/codec.js";
import type { Target } from "../target.js";

const IMSI = "01080910101032547698";
const LAI = "040500f1101234";
const VLR_NAME = "020403766c72";

export const sgsap: Target = {
  name: "sgsap",
  seeds: [
    `01${IMSI}${VLR_NAME}20010103041a2b3c4d${LAI}050102060103`,
    `0a${IMSI}${LAI}0e05f41a2b3c4d`,
    `0b${IMSI}0f0103${LAI}`,
    `14${IMSI}`,
    `15${VLR_NAME}`,
    `1a${IMSI}17024640`,
    `1d${IMSI}08010c1b01ff`,
  ].map((hex) => Buffer.from(hex, "hex")),
  run(input) {
    const decoded = decodeSgs(input);
    if (decoded.ok) return `${decoded.message.type} ${Object.keys(decoded.message).length}`;
    const { type, status } = decoded.fault;
    if (status) assert(decodeSgs(encodeSgs(status)).ok, "our STATUS cannot be read");
    return `${type} cause ${status?.sgsCause}`;
  },
};
