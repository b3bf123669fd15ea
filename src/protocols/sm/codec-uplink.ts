/** The SM messages that a mobile sends (TS 24.008 9.5). */
import type { Formats } from "../gmm/codec-format.js";
import { lv, octets, tlv, tv } from "../gmm/elements.js";
import { optional } from "../tlv/checks.js";
import { accept, EITHER_WAY, reject } from "./codec-either.js";
import * as ie from "./elements.js";
import type { UplinkBody } from "./messages.js";
import { decodeTransaction, encodeTransaction, TI } from "./transaction.js";

/** Stands for any PDP type that is not IP. */
const PPP = Buffer.of(0x00, 0x01);
const SUBSCRIBED_QOS = Buffer.alloc(11);

export const UPLINK: Formats<UplinkBody> = {
  ...EITHER_WAY,
  // 9.5.1
  "ACTIVATE-PDP-CONTEXT-REQUEST": {
    code: 0x41,
    read(reader) {
      const nsapi = ie.readNsapi(reader);
      const sapi = ie.readSapi(reader);
      const qos = ie.readQos(reader);
      const address = ie.readAddress(reader);
      const found = reader.optional(ie.OPTIONAL_PART);
      return { nsapi, sapi, qos, address, apn: ie.apnOf(found), pco: ie.pcoOf(found) };
    },
    checks: { nsapi: ie.NSAPI, sapi: ie.SAPI, qos: ie.QOS, address: optional(ie.ADDRESS), apn: ie.APN, pco: ie.OPAQUE },
    write: ({ nsapi, sapi, qos, address, apn, pco }) => [
      nsapi,
      sapi,
      lv(octets(qos)),
      lv(ie.addressOctets(address) ?? PPP),
      ie.apnPart(apn),
      ie.pcoPart(pco),
    ],
  },
  // 9.5.4. It is read only to be refused, so its SAPI and QoS are checked and not kept.
  "ACTIVATE-SECONDARY-PDP-CONTEXT-REQUEST": {
    code: 0x4d,
    read(reader) {
      const nsapi = ie.readNsapi(reader);
      ie.readSapi(reader);
      ie.readQos(reader);
      const linkedTi = decodeTransaction(reader.lengthValue("linked TI", 1))?.ti ?? reader.invalid("linked TI", 0);
      reader.optional(ie.OPTIONAL_PART);
      return { nsapi, linkedTi };
    },
    checks: { nsapi: ie.NSAPI, linkedTi: TI },
    write: ({ nsapi, linkedTi }) => [
      nsapi,
      3,
      lv(SUBSCRIBED_QOS),
      lv(encodeTransaction({ ti: linkedTi, tiFlag: false }, 0)),
    ],
  },
  // 9.5.8
  "REQUEST-PDP-CONTEXT-ACTIVATION-REJECT": reject(0x45),
  // 9.5.10
  "MODIFY-PDP-CONTEXT-REQUEST": {
    code: 0x4a,
    read(reader) {
      const found = reader.optional(ie.OPTIONAL_PART_WITH_SAPI);
      return {
        sapi: ie.sapiOf(found.get(ie.IEI.sapi)?.[0]),
        qos: ie.opaque(found.get(ie.IEI.qos), ie.LEAST_QOS),
        tft: ie.opaque(found.get(ie.IEI.tft)),
        pco: ie.pcoOf(found),
      };
    },
    checks: { sapi: optional(ie.SAPI), qos: optional(ie.QOS), tft: ie.OPAQUE, pco: ie.OPAQUE },
    write: ({ sapi, qos, tft, pco }) => [
      tv(ie.IEI.sapi, sapi),
      tlv(ie.IEI.qos, octets(qos)),
      tlv(ie.IEI.tft, octets(tft)),
      ie.pcoPart(pco),
    ],
  },
  // 9.5.11
  "MODIFY-PDP-CONTEXT-ACCEPT": accept(0x49),
};
