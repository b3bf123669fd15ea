import { createReadStream, existsSync } from "node:fs";
import { Command, Option } from "commander";
import { VARIANT_NAMES } from "../../protocols/sigtran/variants.js";
import { isCapture, readCapture } from "../../tools/decode/capture.js";
import { readHex } from "../../tools/decode/hex.js";
import type { Dissection, LayerName, Reading } from "../../tools/decode/layer.js";
import { detect, dissect, LAYERS } from "../../tools/decode/layers.js";
import { PacketReader } from "../../tools/decode/packets.js";
import { print, table, warn } from "../table.js";

const MIB = 1024 * 1024;
const MAX_INPUT = 256 * MIB;
const MAX_HEX = 4 * MIB;

interface Options extends Reading {
  readonly layer?: LayerName;
  readonly json?: boolean;
}

async function inputOf(words: readonly string[]): Promise<Buffer> {
  const [name = "-"] = words;
  if (words.length > 1 || (name !== "-" && !existsSync(name))) {
    if (words.length === 1 && /^\S*(\/|\.[a-z]*[g-z][a-z]*$)/i.test(name)) throw new Error(`${name}: no such file`);
    return Buffer.from(words.join(" "));
  }
  if (words.length === 0 && process.stdin.isTTY) warn("paste hex, then press Ctrl-D");
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of name === "-" ? process.stdin : createReadStream(name)) {
    size += chunk.length;
    if (size > MAX_INPUT) throw new Error("the input is over the limit of 256 MiB: split it with editcap -c");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function rowsOf(fields: object, prefix = "  "): unknown[][] {
  return Object.entries(fields).flatMap(([name, value]) => {
    if (value === undefined) return [];
    return value?.constructor === Object ? rowsOf(value, `${prefix}${name}.`) : [[prefix + name, value]];
  });
}

function linesOf({ layer, type, fields, fault, notes = [] }: Dissection): string[] {
  const remarks = [...(fault ? [`FAULT: ${fault}`] : []), ...notes].map((text) => `  ${text}`);
  return [`${LAYERS[layer].title} ${type ?? "(not understood)"}`, ...table(rowsOf(fields)), ...remarks];
}

async function decode(words: readonly string[], options: Options): Promise<void> {
  const input = await inputOf(words);
  let shown = 0;
  const show = async (layers: Dissection[], title: string, origin: object = {}): Promise<void> => {
    if (layers.some(({ fault }) => fault)) process.exitCode = 2;
    const lines = [...(shown++ ? [""] : []), ...(title ? [title] : []), ...layers.flatMap(linesOf)];
    await print(options.json ? [JSON.stringify({ ...origin, layers })] : lines);
  };
  if (!isCapture(input)) {
    if (input.length > MAX_HEX) throw new Error("the input is no pcap or pcapng file, and hex is limited to 4 MiB");
    for (const bytes of readHex(input)) await show(dissect(options.layer ?? detect(bytes), bytes, options), "");
    return;
  }
  const reader = new PacketReader((problem) => {
    warn(problem);
    process.exitCode = 2;
  });
  for (const frame of readCapture(input)) {
    for (const { layer, bytes, from, to } of reader.read(frame)) {
      const origin = { frame: frame.number, time: frame.time, from, to };
      await show(
        dissect(layer, bytes, options),
        `Frame ${frame.number}  ${frame.time ?? "-"}  ${from} > ${to}`,
        origin,
      );
    }
  }
  reader.end();
  if (shown === 0) throw new Error("the capture holds no whole M3UA message, NS PDU or GTP message");
}

export function decodeCommand(): Command {
  return new Command("decode")
    .description(
      "decode Gs (M3UA, SCCP, BSSAP+), Gb (NS, BSSGP, LLC, GMM) or Gn (GTP) from hex, or from a pcap or pcapng file",
    )
    .argument("[input...]", "hex, or one file (default: standard input)")
    .addOption(new Option("--layer <layer>", "where the hex begins (default: detected)").choices(Object.keys(LAYERS)))
    .addOption(new Option("--variant <variant>", "of addresses and point codes").choices(VARIANT_NAMES).default("itu"))
    .addOption(new Option("--receiver <role>", "judge the direction as this end would").choices(["vlr", "sgsn", "bss"]))
    .option("--json", "print JSON, one message a line")
    .addHelpText(
      "after",
      `
Examples:
  gslink decode 0d 01 08 09 10 10 10 32 54 76 98
  gslink decode gs.pcapng --json
  gslink decode --layer ns 0a
  xxd message.bin | gslink decode --layer sccp --variant ansi

Exit: 0 all is well formed; 1 unreadable input; 2 a faulty or incomplete message.`,
    )
    .action(decode);
}
