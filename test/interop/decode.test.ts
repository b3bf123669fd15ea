/** The capture readers, on files that Wireshark's tools wrote. */
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { readCapture } from "../../src/tools/decode/capture.js";
import { PacketReader } from "../../src/tools/decode/packets.js";

const DATA = "010001010000003002100027000000b9000000ba0300000009000305070242620242620b0d0108091010103254769800";
const dir = mkdtempSync(join(tmpdir(), "gslink-decode-"));
const file = join(dir, "capture");
afterAll(() => rmSync(dir, { recursive: true }));

function capture(flags: string, ...packets: string[]): Buffer {
  const input = packets.map((hex) => `0000 ${hex.replace(/../g, "$& ")}\n`).join("");
  execFileSync("text2pcap", ["-q", ...flags.split(" "), "-", file], { input, stdio: "pipe" });
  return readFileSync(file);
}

function found(bytes: Buffer): string[] {
  const seen: string[] = [];
  const reader = new PacketReader((problem) => seen.push(problem));
  for (const frame of readCapture(bytes)) seen.push(...reader.read(frame).map(({ bytes }) => bytes.toString("hex")));
  reader.end();
  return seen;
}

const hex = (value: number, digits: number) => value.toString(16).padStart(digits, "0");
const chunk = (flags: number, tsn: number, data: string) =>
  `00${hex(flags, 2)}${hex(16 + data.length / 2, 4)}${hex(tsn, 8)}0001000000000003${data}`;
const SCTP = "0b590b590000000100000000";
const IP = `4500006000000000408400007f0000017f000002${SCTP}${chunk(3, 1, DATA)}`;

test.each(["-F pcap", "-F nsecpcap", "-F pcapng -6 ::1,::2", "-F pcapng -l 101"])("SCTP, %s", (flags) => {
  const bytes = capture(`${flags} -S 2905,2905,3`, DATA, DATA);
  expect(found(bytes)).toEqual([DATA, DATA]);
  expect(() => found(bytes.subarray(0, -5))).toThrow("truncated after 1 whole frames");
});

test.each([
  [0, "02000000"],
  [1, `${"00".repeat(12)}810000070800`],
  [113, `${"00".repeat(14)}0800`],
  [276, `0800${"00".repeat(18)}`],
])("link type %i", (type, header) => expect(found(capture(`-l ${type}`, header + IP))).toEqual([DATA]));

test("bundled chunks and fragments out of order, over UDP", () => {
  const first = SCTP + chunk(3, 1, DATA) + chunk(1, 3, DATA.slice(40));
  expect(found(capture("-u 9899,9899", first, SCTP + chunk(2, 2, DATA.slice(0, 40))))).toEqual([DATA, DATA]);
  expect(found(capture("-u 9899,9899", first))).toEqual([DATA, expect.stringContaining("never completed")]);
});

test("TCP segments that split and join messages", () => {
  expect(found(capture("-T 2905,2905", DATA.slice(0, 6), DATA.slice(6) + DATA))).toEqual([DATA, DATA]);
});

test("a snapped frame is reported", () => {
  capture("-S 2905,2905,3", DATA);
  expect(found(execFileSync("editcap", ["-s", "70", file, "-"]))).toEqual([expect.stringContaining("snap length")]);
});

test("big-endian pcap and pcapng, which editcap reads alike", () => {
  const pcap = `a1b2c3d40002000400000000000000000000ffff0000006500000001000000000000006000000060${IP}`;
  const section = "0a0d0d0a0000001c1a2b3c4d00010000ffffffffffffffff0000001c0000000100000014006500000000ffff00000014";
  const pcapng = `${section}00000006000000800000000000000000000f42400000006000000060${IP}00000080`;
  for (const input of [pcap, pcapng].map((text) => Buffer.from(text, "hex"))) {
    writeFileSync(file, input);
    expect([...readCapture(input)]).toEqual([...readCapture(execFileSync("editcap", [file, "-"]))]);
    expect(found(input)).toEqual([DATA]);
  }
});
