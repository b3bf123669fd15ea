/** tshark reads the SM messages, QoS profiles, SNDCP segments and XID answers that we write. */
import { beforeAll, expect, it } from "vitest";
import { answerLlc, encodeUi, encodeXid } from "../../src/protocols/gb/llc/frame.js";
import { encodeSegment, payloadOctets } from "../../src/protocols/gb/sndcp/segments.js";
import { encodeSmDownlink, encodeSmUplink } from "../../src/protocols/sm/codec.js";
import { bssgpProfileOf, qosOf } from "../../src/protocols/sm/qos.js";
import { echoRequest } from "../../src/tools/simulate/bss/echo.js";
import { XID_BLOCKS } from "../protocols/gb/sndcp/samples.js";
import { hex } from "../protocols/gmm/samples.js";
import { DOWNLINK, QOS, UPLINK } from "../protocols/sm/samples.js";
import { dissect, type Fields, overUdp, trees } from "../support/tshark.js";

const OPTIONS = ["-d", "udp.port==23000,gprs-ns"];
type Case = [name: string, frame: Buffer, expected: Fields];

function datagram(frame: Buffer, profile = "000020") {
  const head = hex(`00000002 00 c0000001 ${profile} 168203e8 0e ${frame.length.toString(16).padStart(4, "0")}`);
  return overUdp(Buffer.concat([head, frame]), 23000);
}

function messages(samples, encode, from: "sgsn" | "ms"): Case[] {
  return samples.map(([text, message, fields]) => [
    `${message.type} from the ${from}`,
    encodeUi(1, 0, encode(message), from),
    {
      "gsm_a.dtap.msg_sm_type": [`0x${text.split(" ")[message.ti < 7 ? 1 : 2]}`],
      "gsm_a.dtap.ti_flag": [message.tiFlag ? "1" : "0"],
      [message.ti < 7 ? "gsm_a.dtap.tio" : "gsm_a.dtap.tie"]: [`${message.ti}`],
      ...(message.radioPriority && { "gsm_a.gm.radio_priority_pdp": [`${message.radioPriority}`] }),
      ...Object.fromEntries(Object.entries(fields).map(([name, value]) => [`gsm_a.gm.sm.${name}`, [value]])),
    },
  ]);
}

function segments(size: number, n201: number, number: number, count: number): Case[] {
  const packet = echoRequest("198.18.0.2", "198.18.0.1", number, size);
  let offset = 0;
  return Array.from({ length: count }, (_, index) => {
    const frame = encodeUi(3, index, encodeSegment(5, number, index, packet, offset, n201), "sgsn");
    offset += payloadOctets(packet.length, offset, n201);
    const last = index === count - 1;
    const header = { "sndcp.segment": [`${index}`], "sndcp.npdu": [`${number}`], "sndcp.m": [last ? "0" : "1"] };
    const ping = last && { "icmp.checksum.status": ["1"], "data.len": [`${size}`] };
    return [`segment ${index} of ${size} octets`, frame, { ...header, ...ping }];
  });
}

/** tshark takes an entity's algorithm from its proposal, and reads no NSAPIs without one that it knows. */
const XIDS = XID_BLOCKS.flatMap(([name, proposal, answer]): Case[] => {
  const block = hex(proposal);
  const command = encodeXid(3, Buffer.of(0x16, 5, 0xf0, 0xac, block.length << 2, ...block), "ms", "command");
  const entities = answer.match(/\w\w(?= 02 0000)/g) ?? [];
  const isProposed = !name.includes("never assigned");
  const expected = {
    "llcgprs.xidtype": ["5", "11"],
    "llcgprs.l3xidentity": entities.map((entity) => `${Number(entity)}`),
    "llcgprs.l3xiddcomppbit": entities.map(() => "0"),
    "llcgprs.l3xidcomplen": entities.map(() => "2"),
    "sndcpxid.nsapi5": isProposed && entities.length > 0 ? ["0"] : [],
  };
  return [
    [`the proposal of ${name}`, command, {}],
    [`the answer to ${name}`, answerLlc(command, { sndcp: true }), expected],
  ];
});

const CASES: Case[] = [
  ...messages(UPLINK, encodeSmUplink, "ms"),
  ...messages(DOWNLINK, encodeSmDownlink, "sgsn"),
  ...segments(56, 500, 1, 1),
  ...segments(1400, 500, 4095, 3),
  ...segments(1472, 140, 300, 11),
  ...XIDS,
];

let read: Fields[];
beforeAll(async () => {
  const fields = ["_ws.expert.message", ...CASES.flatMap(([, , expected]) => Object.keys(expected))];
  read = await dissect(
    CASES.map(([, frame]) => datagram(frame)),
    fields,
    OPTIONS,
  );
});

it.each(CASES.map(([name], index) => [name, index] as const))("reads %s", (_, index) => {
  expect(read[index]).toMatchObject({ "_ws.expert.message": [], ...CASES[index][2] });
});

it("reads the attributes of a profile, and the BSSGP profile of its data", async () => {
  const qos = qosOf({ trafficClass: "streaming", precedence: 3, maxUplink: 9000, maxDownlink: 256_000 });
  const accept = encodeSmDownlink({ type: "MODIFY-PDP-CONTEXT-ACCEPT", ti: 0, tiFlag: true, qos });
  const [tree] = await trees([datagram(encodeUi(1, 0, accept, "sgsn"), bssgpProfileOf(QOS))], OPTIONS);
  for (const line of [
    /Peak bit rate: 128000 bits\/s/,
    /T: The SDU contains data/,
    /A: Radio interface uses RLC\/MAC ARQ/,
    /001 = Precedence: 1/,
    /Reliability class: Unacknowledged GTP\/LLC, Ack RLC/,
    /Precedence class: Low priority/,
    /Traffic class: Streaming/,
    /Maximum SDU size: 1500 octets/,
    /SDU error ratio: 1\*10-4/,
    /Transfer delay: 300 ms/,
    /Maximum bitrate for downlink \(extended\): 256 Mbps/,
    /Guaranteed bitrate for uplink \(extended\): 9 Mbps/,
  ]) {
    expect.soft(tree).toMatch(line);
  }
  expect(tree).not.toMatch(/Subscribed|Malformed/);
});
