/** A file that holds one value, as Docker, Kubernetes and systemd hand out secrets. */
import { decode } from "./document.js";
import { readLimited } from "./file.js";

const MAX_SECRET_KIB = 64;

/** Throws an error that gives neither the content nor the path, which may be a secret put in the wrong place. */
export async function readSecret(file: string): Promise<string> {
  const bytes = await readLimited(file, MAX_SECRET_KIB * 1024, `${MAX_SECRET_KIB} KiB`);
  const text = decode(bytes).trim();
  if (text === "") throw new Error("is empty");
  if (text.includes("\ufffd")) throw new Error("is neither UTF-8 nor UTF-16");
  return text;
}
