import { closest, distance } from "fastest-levenshtein";

/** The name that `word` is likely a misspelling of, in any case: one that at most `edits` lead to. */
export function nearest(
  word: string,
  names: readonly string[],
  edits = Math.max(1, word.length / 3),
): string | undefined {
  const [wanted, folded] = [word.toLowerCase(), names.map((name) => name.toLowerCase())];
  const best = closest(wanted, folded);
  return distance(wanted, best) <= edits ? names[folded.indexOf(best)] : undefined;
}
