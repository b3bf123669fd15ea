/** The schema as a flat list of settings, for the environment and the reference page. */
import { z } from "zod";
import { configSchema } from "./schema.js";

export interface Setting {
  /** `ENTRY` stands for any index of a list. */
  readonly path: readonly string[];
  readonly kind: "value" | "values" | "map" | "block" | "blocks";
  readonly description: string;
  readonly allows: string;
  readonly required: boolean;
  readonly default?: string;
}

export const ENTRY = "<n>";
export const PREFIX = "GSLINK_";

function wrapped(schema: z.core.$ZodType): z.core.$ZodType | undefined {
  if (schema instanceof z.ZodPipe) return schema.in instanceof z.ZodTransform ? schema.out : schema.in;
  const { innerType } = schema._zod.def as { readonly innerType?: z.core.$ZodType };
  return innerType;
}

function layersOf(schema: z.core.$ZodType | undefined): z.core.$ZodType[] {
  return schema ? [schema, ...layersOf(wrapped(schema))] : [];
}

function noted(layers: readonly z.core.$ZodType[], key: "allows" | "description"): string {
  return String(layers.map((layer) => z.globalRegistry.get(layer)?.[key]).find(Boolean) ?? "");
}

function settingsIn({ shape }: z.ZodObject, parent: readonly string[]): Setting[] {
  return Object.entries<z.ZodType>(shape).flatMap(([key, schema]): Setting[] => {
    const layers = layersOf(schema);
    const core = layers.at(-1);
    const path = [...parent, key];
    const preset = layers.find((layer) => layer instanceof z.ZodPrefault || layer instanceof z.ZodDefault);
    const setting = {
      path,
      description: noted(layers, "description"),
      allows: noted(layers, "allows"),
      required: !schema.safeParse(undefined).success,
      default: preset && String(preset.def.defaultValue),
    };
    if (core instanceof z.ZodObject) return [{ ...setting, kind: "block" }, ...settingsIn(core, path)];
    if (!(core instanceof z.ZodArray)) return [{ ...setting, kind: core instanceof z.ZodRecord ? "map" : "value" }];
    const item = layersOf(core.element);
    const entry = item.at(-1);
    if (entry instanceof z.ZodObject) return [{ ...setting, kind: "blocks" }, ...settingsIn(entry, [...path, ENTRY])];
    return [{ ...setting, kind: "values", allows: `${setting.allows}, each ${noted(item, "allows")}` }];
  });
}

export const SETTINGS: readonly Setting[] = settingsIn(configSchema, []);

export function variableOf(path: readonly string[]): string {
  const words = path.map((key) => (key === ENTRY ? key : key.replace(/([a-z])([A-Z])/g, "$1_$2").toUpperCase()));
  return PREFIX + words.join("_").replaceAll("-", "_");
}

/** `store.tls: true` stands for a block, so it is the one block that a variable can set. */
export function takesVariable({ kind, path }: Setting): boolean {
  return (kind !== "block" && kind !== "blocks") || path.join(".") === "store.tls";
}
