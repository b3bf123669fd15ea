/** Keeps a peer's text from reaching a terminal as control characters. The escape is JSON's, so JSON keeps its meaning. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
