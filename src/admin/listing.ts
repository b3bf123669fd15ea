/** A page of associations: by the store's indexes, and then by what only the records say. */

import type { z } from "zod";
import type { EngineApi, Page } from "../engine/api.js";
import type { Association } from "../machines/association/association.js";
import { addressAlias } from "../machines/sgsn/aliases.js";
import type { SgsnAssociation } from "../machines/sgsn/association.js";
import { networkIdentifierOf } from "../protocols/identity/apn.js";
import { ALIASES, type listQuery, MAX_PAGE } from "./schemas/association.js";

/** How often a page that its filter has left short is topped up, in all. */
const MAX_READS = 10;

type Query = z.output<typeof listQuery>;
type Listed = Association & Pick<SgsnAssociation, "pdp" | "pdpContexts">;

function aliasesIn(query: Query): string[] {
  const named = Object.entries(query).flatMap(([kind, value]) => (kind in ALIASES ? [`${kind}:${value}`] : []));
  return query.address === undefined ? named : [addressAlias(query.address), ...named];
}

function matches({ pdp: contexts, pdpContexts }: Listed, { pdp, apn }: Query): boolean {
  if (pdp !== undefined && pdp !== String(Boolean(contexts ?? pdpContexts))) return false;
  return apn === undefined || (contexts ?? []).some((context) => context.apn === networkIdentifierOf(apn));
}

/** No page reads more than MAX_PAGE records, however few of them match. */
export async function pageOf(engine: Pick<EngineApi<Listed, never>, "list">, query: Query): Promise<Page<Listed>> {
  const { state, peer, limit, pdp, apn } = query;
  const indexed = { state, peer, aliases: aliasesIn(query) };
  if (pdp === undefined && apn === undefined) return engine.list({ ...indexed, limit, cursor: query.cursor });
  const items: Listed[] = [];
  let { cursor } = query;
  for (let reads = Math.min(MAX_READS, Math.floor(MAX_PAGE / limit)); ; reads--) {
    const { items: read, nextCursor } = await engine.list({ ...indexed, limit: limit - items.length, cursor });
    items.push(...read.filter((ms) => matches(ms, query)));
    if (nextCursor === null || items.length === limit || reads === 1) return { items, nextCursor };
    cursor = nextCursor;
  }
}
