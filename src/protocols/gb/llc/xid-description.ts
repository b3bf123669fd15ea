/** An XID field's parameters by name (TS 44.064 table 6), for people to read. */
import { decodeSndcpXid } from "../sndcp/xid.js";
import { LAYER_3, RESET, xidParameters } from "./xid.js";

/** By type. */
const NAMES = ["version", "iovUi", "iovI", "t200", "n200", "n201U", "n201I", "mD", "mU", "kD", "kU", "layer3", "reset"];

function shown(type: number, value: Buffer): unknown {
  if (type === LAYER_3) return decodeSndcpXid(value);
  if (type === RESET) return true;
  const isNumber = type < LAYER_3 && (value.length === 1 || value.length === 2);
  return isNumber ? value.readUIntBE(0, value.length) : value.toString("hex");
}

/** The first of each type. Undefined if a parameter is cut short. */
export function describeXid(field: Buffer): Record<string, unknown> | undefined {
  const parameters = xidParameters(field);
  if (parameters === undefined) return undefined;
  const named: Record<string, unknown> = {};
  for (const { tag, value } of parameters) named[NAMES[tag] ?? `type${tag}`] ??= shown(tag, value);
  return named;
}
