/** What an encoder asks of a value before it writes it. A caller in plain JavaScript may pass anything. */
import { inspect, types } from "node:util";

/** Undefined if the value has a coding. Otherwise the complaint, worded to follow the field's name. */
export type Check = (value: unknown) => string | undefined;

/** A check for each field of a type. */
export type Checks<T> = { readonly [K in keyof T]-?: Check };

function show(value: unknown): string {
  return inspect(value, { depth: 1, maxArrayLength: 4, maxStringLength: 64, breakLength: Number.POSITIVE_INFINITY });
}

export function complaint(value: unknown, allowed: string): string {
  return ` ${show(value)}: it must be ${allowed}`;
}

/** Throws a RangeError that names the field, unless its value passes. */
export function demand(owner: string, name: string, value: unknown, check: Check): void {
  const fault = check(value);
  if (fault === undefined) return;
  throw new RangeError(value === undefined ? `${owner} needs ${name}` : `${owner} cannot carry ${name}${fault}`);
}

export function demandAll(owner: string, values: unknown, checks: Readonly<Record<string, Check>>): void {
  for (const name in checks) demand(owner, name, fieldOf(values, name), checks[name] as Check);
}

function fieldOf(values: unknown, name: string): unknown {
  return (values as Readonly<Record<string, unknown>> | null | undefined)?.[name];
}

/** The table's entry for the message's `type`. */
export function entryFor<E>(protocol: string, table: ReadonlyMap<unknown, E>, message: { readonly type: string }): E {
  const type: unknown = message?.type;
  const entry = table.get(type);
  if (entry !== undefined) return entry;
  throw new RangeError(`type ${typeof type === "string" ? type : show(type)} is not ${protocol} type`);
}

export function whole(least: number, most: number): Check {
  return (value) =>
    Number.isInteger(value) && (value as number) >= least && (value as number) <= most
      ? undefined
      : complaint(value, `a whole number from ${least} to ${most}`);
}

export const OCTET: Check = whole(0, 0xff);

export function oneOf(values: readonly unknown[]): Check {
  // A table by value marks its gaps with null or undefined.
  const allowed: readonly unknown[] = values.filter((value) => value !== null && value !== undefined);
  return (value) => (allowed.includes(value) ? undefined : complaint(value, `one of ${allowed.join(", ")}`));
}

export const BOOLEAN: Check = oneOf([true, false]);

export function matching(pattern: RegExp, allowed: string): Check {
  return (value) => (typeof value === "string" && pattern.test(value) ? undefined : complaint(value, allowed));
}

function count(fewest: number, most: number): string {
  if (most === Number.POSITIVE_INFINITY) return `${fewest} or more`;
  return fewest === most ? `${most}` : `${fewest} to ${most}`;
}

/** A loop, since entering a regular expression costs more than reading an identity does. */
function isNumeral(text: string, hexadecimal: boolean): boolean {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    const lower = code | 0x20;
    if (!(code >= 0x30 && code <= 0x39) && !(hexadecimal && lower >= 0x61 && lower <= 0x66)) return false;
  }
  return true;
}

export function digits(fewest: number, most: number = fewest): Check {
  return (value) =>
    typeof value === "string" && value.length >= fewest && value.length <= most && isNumeral(value, false)
      ? undefined
      : complaint(value, `a string of ${count(fewest, most)} digits`);
}

export function hexOctets(fewest: number, most: number = fewest): Check {
  const fits = (length: number): boolean => length % 2 === 0 && length >= 2 * fewest && length <= 2 * most;
  return (value) =>
    typeof value === "string" && fits(value.length) && isNumeral(value, true)
      ? undefined
      : complaint(value, `${count(fewest, most)} octets in hexadecimal`);
}

export function buffer(fewest: number, most: number = Number.POSITIVE_INFINITY): Check {
  return (value) =>
    isUint8Array(value) && value.length >= fewest && value.length <= most
      ? undefined
      : complaint(value, `a Buffer of ${count(fewest, most)} octets`);
}

/** `instanceof` alone would refuse one from another realm, as under Jest. */
function isUint8Array(value: unknown): value is Uint8Array {
  return value instanceof Uint8Array || types.isUint8Array(value);
}

export function optional(check: Check): Check {
  return (value) => (value === undefined ? undefined : check(value));
}

/** Fields that `checks` does not name are ignored. An array or a Buffer is no record. */
export function record<T>(checks: Checks<T>): Check {
  const fields = Object.entries<Check>(checks).map(([name, check]) => ({ name, check }));
  return (value) => {
    if (typeof value !== "object" || value === null || "length" in value) {
      return complaint(value, `an object with ${Object.keys(checks).join(", ")}`);
    }
    for (const { name, check } of fields) {
      const fault = check(fieldOf(value, name));
      if (fault !== undefined) return `.${name}${fault}`;
    }
    return undefined;
  };
}

/** An object whose field `key` says what its `value` must be. */
export function tagged(key: string, checks: Readonly<Record<string, Check>>): Check {
  const byKind = new Map<unknown, Check>(Object.entries(checks));
  const unknown = record({ [key]: oneOf([...byKind.keys()]), value: () => undefined });
  return (value) => {
    const check = byKind.get(fieldOf(value, key));
    if (check === undefined) return unknown(value);
    const fault = check(fieldOf(value, "value"));
    return fault && `.value${fault}`;
  };
}

export function listOf(check: Check, fewest = 0): Check {
  return (value) => {
    if (!Array.isArray(value) || value.length < fewest) return complaint(value, `a list of ${fewest} or more`);
    for (let index = 0; index < value.length; index++) {
      const fault = check(value[index]);
      if (fault !== undefined) return `[${index}]${fault}`;
    }
    return undefined;
  };
}
