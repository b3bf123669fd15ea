/** Every BSSAP+ message, through our SCCP and M3UA encoders, as Wireshark reads it. */
import { beforeAll, describe, expect, it } from "vitest";
import { CONGESTION, LOCATION_AREA_NOT_ALLOWED, PAGING_CONGESTION } from "../../src/protocols/bssap/causes.js";
import { encode } from "../../src/protocols/bssap/codec.js";
import { MAX_TUNNEL_PAYLOAD } from "../../src/protocols/bssap/elements.js";
import { mobileStatus } from "../../src/protocols/bssap/status.js";
import { DataWriter } from "../../src/protocols/sigtran/m3ua/data.js";
import { e164Title, encodeAddress } from "../../src/protocols/sigtran/sccp/address.js";
import { asPayload, encodeSccp } from "../../src/protocols/sigtran/sccp/codec.js";
import { IE, IMSI, octets, SAMPLES } from "../protocols/bssap/samples.js";
import { dissect, m3ua, overSctp, overTcp, overUdp } from "../support/tshark.js";

const CALLED = "99900000001";
const CALLING = "491720000002";

/**
 * What tshark 4.0 shows for each sample element. It has only `ie_data` for some, does not mask the tunnel
 * priority out of its octet, and misplaces the tunnel payload, so that is checked by its length alone.
 */
const SHOWN = {
  imsi: { "e212.imsi": IMSI },
  vlrNumber: { "bssap.vlr_number": "99900000001", "bssap.type_of_number": "0x01", "bssap.number_plan": "0x01" },
  sgsnNumber: { "bssap.sgsn_number": "491720000002", "bssap.type_of_number": "0x01", "bssap.number_plan": "0x01" },
  tmsi: { "bssap.tmsi": "1a2b3c4d" },
  locationArea: { "e212.lai.mcc": "1", "e212.lai.mnc": "1", "gsm_a.lac": "0x1234" },
  oldLocationArea: { "e212.lai.mcc": "310", "e212.lai.mnc": "410", "gsm_a.lac": "0x0102" },
  channelNeeded: { "gsm_a.rr.chnl_needed_ch1": "2" },
  emlppPriority: { "bssap.call_priority": "5" },
  tmsiValid: { "bssap.tmsi_status": "0" },
  gsCause: { "bssap.Gs_cause": "3" },
  updateType: { "bssap.gprs_loc_upd_type": "1" },
  globalCnId: { "bssap.plmn_id": "00f110", "bssap.cn_id": "2748" },
  classmark: {
    "gsm_a.MSC_rev": "1",
    "gsm_a.ES_IND": "1",
    "gsm_a.A5_1_algorithm_sup": "0",
    "gsm_a.RF_power_capability": "0",
  },
  mobileIdentity: { "3gpp.tmsi": String(0x1a2b3c4d) },
  rejectCause: { "gsm_a.dtap.rej_cause": "17" },
  gprsDetachType: { "bssap.imsi_det_from_gprs_serv_type": "2" },
  imsiDetachType: { "bssap.ie_data": "03" },
  requested: { "bssap.info_req": "6" },
  ptmsi: { "bssap.ptmsi": "c1d2e3f4" },
  imei: { "bssap.imei": "490154203237510" },
  imeisv: { "bssap.imeisv": "4901542032375186" },
  mmInformation: { "gsm_a.dtap.timezone": "0x04" },
  cell: {
    "e212.rai.mcc": "1",
    "e212.rai.mnc": "1",
    "gsm_a.lac": "0x1234",
    "gsm_a.gm.gmm.rac": "0x56",
    "gsm_a.bssmap.cell_ci": "0xabcd",
  },
  locationAge: { "bssap.loc_inf_age": "300" },
  msState: { "bssap.mobile_station_state": "6" },
  erroneousMessage: { "bssap.ie_data": "0d" },
  downlinkTunnel: { "bssap.Tom_prot_disc": "1", "bssap.e_bit": "1", "bssap.tunnel_prio": String(0b0001_1_10) },
  uplinkTunnel: { "bssap.Tom_prot_disc": "9", "bssap.e_bit": "0", "bssap.tunnel_prio": String(0b1001_0_01) },
  serviceArea: { "bssap.ie_data": "00f11012345678" },
};

/** tshark stops silently at an element that it does not expect, so these must be absent and the IEIs all there. */
const CLEAN = { "_ws.expert": [], "_ws.malformed": [], "bssap.extraneous_data": [] };
const VALUE_FIELDS = Object.values(SHOWN).flatMap(Object.keys);

function shown(code, names) {
  return {
    ...Object.fromEntries(VALUE_FIELDS.map((field) => [field, names.flatMap((name) => SHOWN[name][field] ?? [])])),
    "bssap_plus.msg_type": [String(code)],
    "bssap_plus.iei": names.map((name) => String(octets(IE[name])[0])),
    "bssap_plus.ie_len": names.map((name) => String(octets(IE[name])[1])),
  };
}

const LONGEST_ERROR = octets("03", IE.imsi, "5a".repeat(244));

const CASES = [
  ...SAMPLES.flatMap(({ title, code, names, required, having }) =>
    (names.length === required.length ? [names] : [names, required]).map((present) => ({
      title: present === names ? title : `${title}, with no optional element`,
      message: having(present).message,
      expected: shown(code, present),
    })),
  ),
  {
    title: "an IMSI of 14 digits, also as the identity that deletes a TMSI",
    message: {
      type: "LOCATION-UPDATE-ACCEPT",
      imsi: "26242123456789",
      locationArea: "262-42-1",
      mobileIdentity: { type: "imsi", value: "26242123456789" },
    },
    expected: {
      "bssap_plus.iei": ["1", "4", "14"],
      "e212.imsi": ["26242123456789", "26242123456789"],
      "e212.lai.mcc": ["262"],
      "e212.lai.mnc": ["42"],
    },
  },
  {
    title: "the answer to a paging past a rate limit",
    message: { type: "MS-UNREACHABLE", imsi: IMSI, gsCause: PAGING_CONGESTION },
    expected: { "bssap_plus.msg_type": ["31"], "bssap.Gs_cause": ["0"] },
  },
  ...[LOCATION_AREA_NOT_ALLOWED, CONGESTION].map((rejectCause, at) => ({
    title: `the reject ${["for an area that is not served", "past a rate limit"][at]}`,
    message: { type: "LOCATION-UPDATE-REJECT", imsi: IMSI, rejectCause },
    expected: { "gsm_a.dtap.rej_cause": [["12", "22"][at]] },
  })),
  {
    title: "the longest MOBILE-STATUS",
    message: mobileStatus("message-unknown", LONGEST_ERROR),
    expected: {
      "e212.imsi": [IMSI],
      "bssap.Gs_cause": ["12"],
      "bssap.ie_data": [LONGEST_ERROR.toString("hex", 0, 209)],
    },
  },
  {
    title: "the longest tunnel payload",
    message: {
      type: "UPLINK-TUNNEL-REQUEST",
      imsi: IMSI,
      sgsnNumber: "123456789012345",
      uplinkTunnel: {
        protocolDiscriminator: 1,
        ciphered: false,
        priority: 0,
        payload: "5a".repeat(MAX_TUNNEL_PAYLOAD),
      },
    },
    expected: { "bssap_plus.ie_len": ["8", "9", "221"], "bssap.sgsn_number": ["123456789012345"] },
  },
];

function data(message, { variant = "itu", routeOn = "ssn", ssn = 98 } = {}) {
  const address = (pointCode, digits) =>
    encodeAddress(
      routeOn === "ssn" ? { routeOn, ssn, pointCode } : { routeOn, ssn, globalTitle: e164Title(digits, variant) },
      variant,
    );
  const [called, calling] = [address(186, CALLED), address(185, CALLING)];
  const udt = encodeSccp({ type: "UDT", fixed: 0, called, calling, data: encode(message) });
  return new DataWriter(185, 2, [10]).write(186, 7, asPayload(udt));
}

describe.each([
  { variant: "itu", routeOn: "ssn", ssn: 98, options: [] },
  { variant: "itu", routeOn: "gt", ssn: 252, options: ["-d", "sccp.ssn==252,bssap_plus"] },
  { variant: "ansi", routeOn: "ssn", ssn: 98, options: ["-o", "mtp3.standard:ANSI"] },
  { variant: "ansi", routeOn: "gt", ssn: 98, options: ["-o", "mtp3.standard:ANSI"] },
])("$variant, routed on $routeOn, SSN $ssn", (network) => {
  const envelope = {
    "m3ua.routing_context": ["10"],
    "m3ua.protocol_data_opc": ["185"],
    "m3ua.protocol_data_dpc": ["186"],
    "m3ua.protocol_data_ni": ["2"],
    "m3ua.protocol_data_sls": ["7"],
    "sccp.message_type": ["0x09"],
    "sccp.class": ["0x00"],
    "sccp.called.ssn": [String(network.ssn)],
    "sccp.calling.ssn": [String(network.ssn)],
    "sccp.called.digits": network.routeOn === "gt" ? [CALLED] : [],
    "sccp.calling.digits": network.routeOn === "gt" ? [CALLING] : [],
  };
  let frames;

  beforeAll(async () => {
    const packets = CASES.map(({ message }) => m3ua(data(message, network)));
    frames = await dissect(packets, Object.keys({ ...CLEAN, ...envelope, ...shown(0, []) }), network.options);
  });

  it.each(CASES.map(({ title, expected }, index) => [title, expected, index]))("%s", (_, expected, index) => {
    expect(frames[index]).toMatchObject({ ...CLEAN, ...envelope, ...expected });
  });
});

describe("the check itself", () => {
  it("sees a message that tshark objects to", async () => {
    const bytes = data({ type: "PAGING-REJECT", imsi: IMSI, gsCause: "imsi-unknown" });
    bytes[bytes.lastIndexOf(octets(IE.gsCause))] = 0x7f;
    const [frame] = await dissect([m3ua(bytes)], Object.keys(CLEAN));
    expect(frame["_ws.expert"]).not.toEqual([]);
  });

  it("carries UDP, TCP and other PPIDs in one run", async () => {
    const ipaPing = octets("00 01 fe 00");
    const nsAlive = octets("0a");
    const sgsResetAck = octets("16 02 04 03 76 6c 72");
    const frames = await dissect(
      [overUdp(nsAlive, 23000), overTcp(ipaPing, 4222), overTcp(ipaPing, 4222), overSctp(sgsResetAck, 29118, 0)],
      ["_ws.expert", "frame.protocols"],
      ["-d", "udp.port==23000,gprs-ns", "-d", "tcp.port==4222,gsm_ipa"],
    );
    expect(frames).toEqual(
      ["udp:gprs-ns", "tcp:gsm_ipa", "tcp:gsm_ipa", "sctp:sgsap"].map((protocols) => ({
        "_ws.expert": [],
        "frame.protocols": [expect.stringContaining(protocols)],
      })),
    );
  });
});
