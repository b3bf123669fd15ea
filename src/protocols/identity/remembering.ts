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
