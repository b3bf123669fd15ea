/** The SM messages that the network sends (TS 24.008 9.5). */
import type { Formats } from "../gmm/codec-format.js";
import { lv, octets, tlv, tv } from "../gmm/elements.js";
import { type Checks, OCTET, optional } from "../tlv/checks.js";
import { EITHER_WAY, reject } from "./codec-either.js";
import * as ie from "./elements.js";
import type { Bearer, DownlinkBody } from "./messages.js";

const BEARER: Checks<Bearer> = {
  sapi: ie.SAPI,
  qos: ie.QOS,
  radioPriority: ie.RADIO_PRIORITY,
  pfi: ie.PFI,
  pco: ie.OPAQUE,
};

export const DOWNLINK: Formats<DownlinkBody> = {
  ...EITHER_WAY,
  // 9.5.2
  "ACTIVATE-PDP-CONTEXT-ACCEPT": {
    code: 0x42,
    read(reader) {
      const sapi = ie.readSapi(reader);
      const qos = ie.readQos(reader);
      const radioPriority = ie.radioPriorityIn(reader.octet("radio priority"));
      const found = reader.optional(ie.OPTIONAL_PART);
      const cause = found.get(ie.IEI.cause)?.[0];
      return {
        sapi,
        qos,
        radioPriority,
        address: ie.addressOf(found),
        pco: ie.pcoOf(found),
        pfi: ie.pfiOf(found),
        cause,
      };
    },
    checks: { ...BEARER, address: optional(ie.ADDRESS), cause: optional(OCTET) },
    write: ({ sapi, qos, radioPriority, address, pco, pfi, cause }) => [
      sapi,
      lv(octets(qos)),
      radioPriority,
      tlv(ie.IEI.address, ie.addressOctets(address)),
      ie.pcoPart(pco),
      ie.octetPart(ie.IEI.pfi, pfi),
      ie.octetPart(ie.IEI.cause, cause),
    ],
  },
  // 9.5.3
  "ACTIVATE-PDP-CONTEXT-REJECT": reject(0x43),
  // 9.5.6
  "ACTIVATE-SECONDARY-PDP-CONTEXT-REJECT": reject(0x4f),
  // 9.5.7
  "REQUEST-PDP-CONTEXT-ACTIVATION": {
    code: 0x44,
    read(reader) {
      const address = ie.readAddress(reader) ?? reader.invalid("PDP address", { type: "ipv4" } as const);
      const found = reader.optional(ie.OPTIONAL_PART);
      return { address, apn: ie.apnOf(found), pco: ie.pcoOf(found) };
    },
    checks: { address: ie.ADDRESS, apn: ie.APN, pco: ie.OPAQUE },
    write: ({ address, apn, pco }) => [lv(ie.addressOctets(address)), ie.apnPart(apn), ie.pcoPart(pco)],
  },
  // 9.5.9
  "MODIFY-PDP-CONTEXT-REQUEST": {
    code: 0x48,
    read(reader) {
      const radioPriority = ie.radioPriorityIn(reader.octet("radio priority"));
      const sapi = ie.readSapi(reader);
      const qos = ie.readQos(reader);
      const found = reader.optional(ie.OPTIONAL_PART);
      return { radioPriority, sapi, qos, address: ie.addressOf(found), pfi: ie.pfiOf(found), pco: ie.pcoOf(found) };
    },
    checks: { ...BEARER, address: optional(ie.ADDRESS) },
    write: ({ radioPriority, sapi, qos, address, pfi, pco }) => [
      radioPriority,
      sapi,
      lv(octets(qos)),
      tlv(ie.IEI.address, ie.addressOctets(address)),
      ie.octetPart(ie.IEI.pfi, pfi),
      ie.pcoPart(pco),
    ],
  },
  // 9.5.12
  "MODIFY-PDP-CONTEXT-ACCEPT": {
    code: 0x4b,
    read(reader) {
      const found = reader.optional(ie.OPTIONAL_PART_WITH_SAPI);
      const priority = found.get(ie.IEI.radioPriority)?.[0];
      return {
        qos: ie.opaque(found.get(ie.IEI.qos), ie.LEAST_QOS),
        sapi: ie.sapiOf(found.get(ie.IEI.sapi)?.[0]),
        radioPriority: priority === undefined ? undefined : ie.radioPriorityIn(priority),
        pfi: ie.pfiOf(found),
        pco: ie.pcoOf(found),
      };
    },
    checks: { ...BEARER, sapi: optional(ie.SAPI), qos: optional(ie.QOS), radioPriority: optional(ie.RADIO_PRIORITY) },
    write: ({ qos, sapi, radioPriority, pfi, pco }) => [
      tlv(ie.IEI.qos, octets(qos)),
      tv(ie.IEI.sapi, sapi),
      radioPriority === undefined ? undefined : ie.IEI.radioPriority | radioPriority,
      ie.octetPart(ie.IEI.pfi, pfi),
      ie.pcoPart(pco),
    ],
  },
};
