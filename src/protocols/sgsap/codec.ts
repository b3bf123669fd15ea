/** Encodes SGsAP, and decodes it as an MME does, with the error handling of TS 29.118 clause 7. */

import { imsiOf } from "../bssap/codec.js";
import type { Element } from "../bssap/elements.js";
import { demand, entryFor } from "../tlv/checks.js";
import { ONE_OCTET } from "../tlv/rules.js";
import { firstValues } from "../tlv/walker.js";
import { writeTlv } from "../tlv/writer.js";
import { type Definition, SGS_CAUSE, SGS_ELEMENTS, SGS_MESSAGES, type SgsMessage, type SgsType } from "./messages.js";

const ELEMENT_BY_NAME = SGS_ELEMENTS as Readonly<Record<string, unknown>>;
const BY_TYPE = new Map<string, Definition>(Object.entries(SGS_MESSAGES));
const TYPE_BY_CODE = new Map<number, SgsType>(
  Object.entries(SGS_MESSAGES).map(([type, { code }]) => [code, type as SgsType]),
);

export interface SgsFault {
  readonly detail: string;
  readonly type?: SgsType;
  readonly imsi?: string;
  /** The answer, where one is due. */
  readonly status?: SgsMessage<"STATUS">;
}

export type SgsDecoded =
  { readonly ok: true; readonly message: SgsMessage } | { readonly ok: false; readonly fault: SgsFault };

/** Throws a RangeError, naming the field, for a mandatory value that is absent or any value that has no coding. */
export function encodeSgs(message: SgsMessage): Buffer {
  const { code, elements } = entryFor("an SGsAP message", BY_TYPE, message);
  const values: Readonly<Record<string, unknown>> = message;
  if ("mmeName" in elements && "vlrName" in elements && (values.mmeName ?? values.vlrName) === undefined) {
    throw new RangeError(`${message.type} needs mmeName or vlrName`);
  }
  const parts: Buffer[] = [Buffer.of(code)];
  for (const [name, presence] of Object.entries(elements)) {
    const value = values[name];
    if (value === undefined && presence !== "M") continue;
    const element = ELEMENT_BY_NAME[name] as Element<unknown>;
    demand(message.type, name, value, element.check);
    parts.push(writeTlv(ONE_OCTET, name, element.iei, element.encode(value)));
  }
  return Buffer.concat(parts);
}

function refuse(bytes: Buffer, type: SgsType | undefined, sgsCause: number, detail: string): SgsDecoded {
  const imsi = imsiOf(bytes);
  const status = {
    type: "STATUS",
    imsi,
    sgsCause,
    erroneousMessage: bytes.toString("hex", 0, ONE_OCTET.most),
  } as const;
  // Answering a STATUS with another could go on for ever.
  return { ok: false, fault: { detail, type, imsi, status: type === "STATUS" ? undefined : status } };
}

/** Never throws. Unknown and repeated elements, and invalid optional ones, are passed over. */
export function decodeSgs(bytes: Buffer): SgsDecoded {
  const code = bytes[0];
  if (code === undefined) return { ok: false, fault: { detail: "too short to hold a message type" } };
  const type = TYPE_BY_CODE.get(code);
  if (!type || SGS_MESSAGES[type].from === "mme") {
    return refuse(bytes, undefined, SGS_CAUSE.messageUnknown, `message type ${code} is not one that we take`);
  }
  const { elements }: Definition = SGS_MESSAGES[type];
  const values = firstValues(ONE_OCTET, bytes, 1);
  const message: Record<string, unknown> = { type };
  for (const [name, presence] of Object.entries(elements)) {
    const element = ELEMENT_BY_NAME[name] as Element<unknown>;
    const raw = values.get(element.iei);
    const value = raw && element.decode(raw);
    if (value !== undefined) message[name] = value;
    else if (presence === "vlr") return refuse(bytes, type, SGS_CAUSE.conditionalIeError, `${type} lacks ${name}`);
    else if (presence === "M") {
      const cause = values.has(element.iei) ? SGS_CAUSE.invalidMandatoryInformation : SGS_CAUSE.missingMandatoryIe;
      return refuse(bytes, type, cause, `${type} lacks a valid ${name}`);
    }
  }
  return { ok: true, message: message as SgsMessage };
}
