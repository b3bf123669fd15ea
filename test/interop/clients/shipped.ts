/** What compiles against gslink/client, and what does not. */
import { connect, GslinkError } from "gslink/client";

const client = connect("http://127.0.0.1:8080", { token: "secret", ca: "PEM" });
const [imsi, cell] = ["001010123456789", "001-01-4660-86-43981"];
const { signal } = new AbortController();

export async function right() {
  const { outcome, cause, association } = await client.command(imsi, "location-update", { type: "imsi-attach", cell });
  outcome satisfies "accepted" | "rejected" | "timeout" | "aborted";
  cause satisfies number | undefined;
  association.ngaf satisfies boolean;
  (await client.command(imsi, "page")).outcome satisfies string;
  (await client.command(imsi, "alert", {}, { signal })).outcome satisfies string;
  await client.command(imsi, "tunnel", { protocolDiscriminator: 1, payload: "00" });
  const asked = await client.command(imsi, "ms-information", { requested: ["imei"] as const });
  if (asked.outcome === "answered") asked.information.imei satisfies string | undefined;

  const { state, tmsi, reachable } = await client.association(imsi);
  [state, tmsi, reachable] satisfies [string, string | null, boolean | undefined];
  await client.update(imsi, { reachable: false, ptmsi: null });
  for await (const ms of client.associations({ state: "Gs-NULL", limit: 10 })) ms.imsi satisfies string;

  for await (const event of client.events({ type: ["paging"], signal })) {
    event.scope satisfies string | undefined;
    if (event.type === "events-missed") event.after satisfies string;
    else [event.type, event.id, event.imsi, event.scope] satisfies ["paging", string, string, string];
  }
  for await (const event of client.events()) if (event.type === "tunnel") event.payload satisfies string;
  await client.status().catch((error) => error instanceof GslinkError && error.reason === "store");
}

export async function wrong() {
  // @ts-expect-error: no such command
  await client.command(imsi, "pageing");
  // @ts-expect-error: the body is required
  await client.command(imsi, "location-update");
  // @ts-expect-error: so is its cell
  await client.command(imsi, "location-update", { type: "imsi-attach" });
  // @ts-expect-error: no such type
  await client.command(imsi, "detach", { type: "imsi-attach" });
  // @ts-expect-error: no such field
  await client.command(imsi, "page", { priority: 1 });
  // @ts-expect-error: it has no fields at all
  await client.command(imsi, "alert", { cell });
  // @ts-expect-error: a call that does not wait may have no outcome
  (await client.command(imsi, "page", {}, { wait: false })).outcome satisfies string;
  // @ts-expect-error: no paging ends so
  if ((await client.command(imsi, "page")).outcome === "acknowledged") return;
  // @ts-expect-error: no such state
  if ((await client.association(imsi)).state === "ASSOCIATED") return;
  // @ts-expect-error: a trace has one subject
  await client.startTrace({ imsi, peer: "9991" });
  // @ts-expect-error: no such event
  client.events({ type: ["pageing"] });
  for await (const event of client.events({ type: ["paging"] })) {
    // @ts-expect-error: a field of another event
    event.payload;
    // @ts-expect-error: the filter lets none through
    if (event.type === "tunnel") return;
  }
}
