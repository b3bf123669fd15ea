/** A network has few areas and nodes, and names them in every message. Their conversions are kept, up to this many. */
const REMEMBERED = 16_384;

export function remembering<K, V>(convert: (key: K) => V): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => {
    const remembered = known.get(key);
    if (remembered !== undefined) return remembered;
    const value = convert(key);
    if (known.size >= REMEMBERED) known.clear();
    if (value !== undefined) known.set(key, value);
    return value;
  };
}

/** The same for a decoder that reads at most `most` octets. One shared text is then hashed once, and kept once. */
export function rememberingOctets(
  most: number,
  decode: (bytes: Buffer) => string | undefined,
): (bytes: Buffer) => string | undefined {
  const byHash = new Map<number, { readonly octets: readonly number[]; readonly text: string }>();
  return (bytes) => {
    const length = Math.min(bytes.length, most);
    let hash = 0;
    for (let at = 0; at < length; at++) hash = (Math.imul(hash, 257) + (bytes[at] as number)) | 0;
    const known = byHash.get(hash);
    if (known?.octets.length === length && known.octets.every((octet, at) => octet === bytes[at])) return known.text;
    const text = decode(bytes);
    if (byHash.size >= REMEMBERED) byHash.clear();
    if (text !== undefined) byHash.set(hash, { octets: [...bytes.subarray(0, length)], text });
    return text;
  };
}
