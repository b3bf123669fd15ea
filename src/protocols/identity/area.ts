/** Identifiers that begin with a PLMN (TS 23.003 clause 4), written as dash-separated decimal fields. */
import { type Check, complaint } from "../tlv/checks.js";
import { remembering, rememberingOctets } from "./remembering.js";
import { decodeTbcd, encodeTbcd } from "./tbcd.js";

export interface AreaFormat {
  /** The written form, such as MCC-MNC-LAC. */
  readonly form: string;
  readonly octets: number;
  /** The canonical text, from one whose fields may have leading zeros or be 0x hexadecimal. */
  parse(text: string): string | undefined;
  /** Passes what `parse` accepts. */
  readonly check: Check;
  /** Takes text that `parse` accepts. The result is shared: copy it before changing it. */
  encode(text: string): Buffer;
  /** Ignores further octets. Undefined if too short, or if the PLMN is not decimal. */
  decode(bytes: Buffer): string | undefined;
}

interface Field {
  readonly name: string;
  readonly octets: number;
  readonly most: number;
}

const MAX_TEXT = 128;

function decodePlmn(bytes: Buffer): string | undefined {
  const nibbles = decodeTbcd(bytes, 0, 6);
  if (!/^\d{3}[\df]\d\d$/.test(nibbles)) return undefined;
  return `${nibbles.slice(0, 3)}-${nibbles.slice(4)}${nibbles[3] === "f" ? "" : nibbles[3]}`;
}

function areaFormat(...fields: readonly Field[]): AreaFormat {
  const octets = fields.reduce((sum, field) => sum + field.octets, 3);
  const form = ["MCC", "MNC", ...fields.map((field) => field.name)].join("-");
  const parse = remembering((text: string): string | undefined => {
    if (text.length > MAX_TEXT) return undefined;
    const [mcc = "", mnc = "", ...rest] = text.trim().split("-");
    if (!/^\d{3}$/.test(mcc) || !/^\d{2,3}$/.test(mnc) || rest.length !== fields.length) return undefined;
    const values = rest.map((part) => (/^(\d+|0x[\da-f]+)$/i.test(part) ? Number(part) : Number.NaN));
    const inRange = fields.every((field, index) => (values[index] ?? Number.NaN) <= field.most);
    return inRange ? [mcc, mnc, ...values].join("-") : undefined;
  });
  return {
    form,
    octets,
    parse,
    check: (text) =>
      typeof text === "string" && parse(text) ? undefined : complaint(text, `written ${form}, each field in range`),
    encode: remembering((text: string): Buffer => {
      const [mcc = "", mnc = "", ...rest] = text.trim().split("-");
      const bytes = Buffer.alloc(octets);
      let at = encodeTbcd(mcc + (mnc[2] ?? "f") + mnc.slice(0, 2)).copy(bytes);
      for (const [index, field] of fields.entries()) at = bytes.writeUIntBE(Number(rest[index]), at, field.octets);
      return bytes;
    }),
    decode: rememberingOctets(octets, (bytes) => {
      let text = bytes.length < octets ? undefined : decodePlmn(bytes);
      if (text === undefined) return undefined;
      let at = 3;
      for (const field of fields) {
        const value = bytes.readUIntBE(at, field.octets);
        if (value > field.most) return undefined;
        text += `-${value}`;
        at += field.octets;
      }
      return text;
    }),
  };
}

const LAC: Field = { name: "LAC", octets: 2, most: 0xffff };
const RAC: Field = { name: "RAC", octets: 1, most: 0xff };

export const LOCATION_AREA: AreaFormat = areaFormat(LAC);
export const ROUTING_AREA: AreaFormat = areaFormat(LAC, RAC);
export const CELL: AreaFormat = areaFormat(LAC, RAC, { name: "CI", octets: 2, most: 0xffff });
export const CELL_GLOBAL_ID: AreaFormat = areaFormat(LAC, { name: "CI", octets: 2, most: 0xffff });
export const SERVICE_AREA: AreaFormat = areaFormat(LAC, { name: "SAC", octets: 2, most: 0xffff });
export const GLOBAL_CN_ID: AreaFormat = areaFormat({ name: "CNID", octets: 2, most: 4095 });

export function routingAreaOf(cell: string): string {
  return cell.slice(0, cell.lastIndexOf("-"));
}

export const locationAreaOf: (cell: string) => string = remembering((cell) => routingAreaOf(routingAreaOf(cell)));

export interface Whereabouts {
  readonly cell?: string;
  readonly serviceArea?: string;
}

/** The location area that the mobile is in, if that is given. */
export function areaOf({ cell, serviceArea }: Whereabouts): string | undefined {
  // A service area is to its location area as a cell is to its routing area.
  return cell !== undefined ? locationAreaOf(cell) : serviceArea && routingAreaOf(serviceArea);
}
