/** The README's calls, through the types that openapi-typescript writes to vlr.ts and sgsn.ts. */
import createClient from "openapi-fetch";
import type { paths as SgsnPaths } from "./sgsn.js";
import type { components, operations, paths as VlrPaths } from "./vlr.js";

const vlr = createClient<VlrPaths>({ baseUrl: process.argv[2] });
const sgsn = createClient<SgsnPaths>({ baseUrl: process.argv[3] });
const params = { path: { imsi: "001010123456789" } };
const cell = "001-01-4660-86-43981";
const UPDATE = "/v1/associations/{imsi}/location-update";

const updated = await sgsn.POST(UPDATE, { params, body: { type: "imsi-attach", cell } });
const read = await vlr.GET("/v1/associations/{imsi}", { params });
const paged = await vlr.POST("/v1/associations/{imsi}/page", { params });
console.log(updated.data?.outcome, read.data?.state, paged.data?.outcome);

export async function right(event: operations["followEvents"]["responses"][200]["content"]["text/event-stream"]) {
  updated.data?.newTmsi satisfies string | undefined;
  updated.data?.association.detach?.switchOff satisfies boolean | undefined;
  read.data satisfies components["schemas"]["VlrAssociation"] | undefined;
  read.error?.detail satisfies string | undefined;
  if (event.type === "tunnel") event.payload satisfies string;
  const asked = await vlr.POST("/v1/associations/{imsi}/ms-information", { params, body: { requested: ["imei"] } });
  asked.data?.information?.imei satisfies string | undefined;
  (await sgsn.GET("/v1/gb/cells")).data?.items[0]?.bvci satisfies number | undefined;
  // A field that has a default may be left out.
  await vlr.POST("/v1/associations/{imsi}/tunnel", { params, body: { protocolDiscriminator: 1, payload: "00" } });
  await vlr.POST("/v1/traces", { body: { imsi: "001010123456789" } });
  await vlr.POST("/v1/reset");
  await vlr.GET("/v1/associations");
}

export async function wrong(event: components["schemas"]["Event"]) {
  // @ts-expect-error: the body is required
  await sgsn.POST(UPDATE, { params });
  // @ts-expect-error: so is its cell
  await sgsn.POST(UPDATE, { params, body: { type: "imsi-attach" } });
  // @ts-expect-error: no such type
  await sgsn.POST(UPDATE, { params, body: { type: "attach", cell } });
  // @ts-expect-error: a trace needs a subject
  await vlr.POST("/v1/traces");
  // @ts-expect-error: only a VLR pages
  await sgsn.POST("/v1/associations/{imsi}/page", { params });
  // @ts-expect-error: no paging ends so
  if (paged.data?.outcome === "acknowledged") return;
  // @ts-expect-error: only some events have a payload
  event.payload;
}
