import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "no such file",
  EACCES: "permission denied",
  EISDIR: "is a directory, not a file",
};

/** Throws an error that gives the reason in plain words, without the path. */
export async function readLimited(file: string, most: number, limit: string): Promise<Buffer> {
  let bytes: Buffer;
  try {
    bytes = await buffer(createReadStream(file, { end: most }));
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    throw new Error(REASONS[code] ?? `cannot be read (${code})`);
  }
  if (bytes.length > most) throw new Error(`is larger than the limit of ${limit}`);
  return bytes;
}
