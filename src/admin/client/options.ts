/** Plain JavaScript has no compiler to say that an option is misspelt, and so would be ignored. */
export function checkOptions(options: unknown, names: readonly string[]): void {
  const known = `the options are ${names.join(", ")}`;
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new TypeError(`the options must be an object: ${known}`);
  }
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) throw new TypeError(`${unknown} is no option: ${known}`);
}
