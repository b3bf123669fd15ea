/** tshark reads the LLC frames, GMM messages and session refusals that we write. */
import { beforeAll, expect, it } from "vitest";
import { answerLlc, encodeUi } from "../../src/protocols/gb/llc/frame.js";
import { encodeDownlink, encodeUplink } from "../../src/protocols/gmm/codec.js";
import { refuseSession } from "../../src/protocols/sm/session.js";
import { ANSWERS } from "../protocols/gb/llc/samples.js";
import { DOWNLINK, hex, SESSIONS, UPLINK } from "../protocols/gmm/samples.js";
import { dissect, type Fields, overUdp, trees } from "../support/tshark.js";

const PORT = 23000;
const TYPE = "gsm_a.dtap.msg_gmm_type";

/** NS-UNITDATA around DL- or UL-UNITDATA, written out so that only LLC and above are on trial. */
function datagram(frame: Buffer, uplink = false) {
  const header = uplink ? "01 c0000001 000000 0888 00f1100001010001" : "00 c0000001 000020 168203e8";
  return overUdp(Buffer.concat([hex(`00000002 ${header} 0e`), Buffer.of(0x80 | frame.length), frame]), PORT);
}

const code = (text: string) => [`0x${text.slice(2, 4)}`];
const answerTo = (index: number) => answerLlc(hex(ANSWERS[index][1])) as Buffer;

const CASES: [name: string, frame: Buffer, expected: Fields][] = [
  ...DOWNLINK.map(([text, message, fields], index): [string, Buffer, Fields] => [
    `downlink ${message.type}`,
    encodeUi(1, 25 * index, encodeDownlink(message), "sgsn"),
    { ...fields, [TYPE]: code(text), "llcgprs.nu": [`${25 * index}`], "llcgprs.cr": ["1"], "llcgprs.pm": ["1"] },
  ]),
  ...UPLINK.map(([text, message]): [string, Buffer, Fields] => [
    `uplink ${message.type}`,
    encodeUi(1, 0, encodeUplink(message), "ms"),
    { [TYPE]: code(text), "llcgprs.cr": ["0"] },
  ]),
  ...SESSIONS.map(([name, request, answer]): [string, Buffer, Fields] => [
    `the refusal of ${name}`,
    encodeUi(1, 0, refuseSession(hex(request)) as Buffer, "sgsn"),
    {
      "gsm_a.dtap.msg_sm_type": [`0x${answer.slice(-5, -3)}`],
      "gsm_a.gm.sm.cause": [`${hex(answer).at(-1)}`],
      "gsm_a.dtap.ti_flag": [hex(request)[0] & 0x80 ? "0" : "1"],
    },
  ]),
  ...ANSWERS.map(([name], index): [string, Buffer, Fields] => [
    `the answer to ${name}`,
    answerTo(index),
    name.includes("XID")
      ? { "llcgprs.cr": ["0"], "llcgprs.ucom": ["0x0b"] }
      : // tshark says this of DM, which may have no information field (TS 44.064 6.4.1.4).
        { "llcgprs.cr": ["0"], "llcgprs.ucom": ["0x01"], "_ws.expert.message": ["No Information Field"] },
  ]),
  ["the XID parameters", answerTo(1), { "llcgprs.xidtype": ["0", "3", "4", "5", "6", "9"] }],
];

let read: Fields[];
let checked: string[];
beforeAll(async () => {
  const packets = CASES.map(([name, frame]) => datagram(frame, name.startsWith("uplink")));
  const damaged = Buffer.from(CASES[0][1]);
  damaged[damaged.length - 1] ^= 1;
  const options = ["-d", `udp.port==${PORT},gprs-ns`];
  [read, checked] = await Promise.all([
    dissect(packets, ["_ws.expert.message", ...CASES.flatMap(([, , fields]) => Object.keys(fields))], options),
    trees([...packets, datagram(damaged)], options),
  ]);
});

it.each(CASES.map(([name], index) => [name, index] as const))("reads %s", (_, index) => {
  expect(read[index]).toMatchObject({ "_ws.expert.message": [], ...CASES[index][2] });
});

it("finds every FCS correct, except one that was damaged", () => {
  const verdicts = checked.map((tree) => /FCS: \w+ +\((\w+)/.exec(tree)?.[1]);
  expect(verdicts).toEqual([...CASES.map(() => "correct"), "incorrect"]);
});
