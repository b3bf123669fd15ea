/** Tracing a subscriber or a peer. */
import { z } from "zod";
import type { Recorded } from "../../engine/trace/message.js";
import { pcapOf } from "../../engine/trace/pcap.js";
import { MAX_TRACES, type Trace } from "../../engine/trace/tracer.js";
import { PROBLEMS, Problem } from "../problem.js";
import { listOf, noContent } from "../schemas/answers.js";
import { formatDuration, parseDuration } from "../schemas/duration.js";
import { text } from "../schemas/fields.js";
import { type messageSchema, recordingSchema, traceRequestSchema, traceSchema } from "../schemas/traces.js";
import type { Scope } from "../scope.js";

const PCAP_TYPE = "application/vnd.tcpdump.pcap";
const tags = ["Traces"];
const params = z.object({ id: z.string() });

const querystring = z.strictObject({ after: text(/^\d{1,9}$/, "the seq of the last message read, or 0").default("0") });

function summarise(trace: Trace): z.output<typeof traceSchema> {
  const { id, imsi, peer, maxMessages, startedAt, endedBy, messages } = trace;
  const duration = formatDuration(trace.duration);
  return { id, imsi, peer, active: !endedBy, count: messages.length, maxMessages, duration, startedAt, endedBy };
}

function present({ bytes, carrier: _, fields, ...message }: Recorded, seq: number): z.output<typeof messageSchema> {
  return { seq, ...message, fields: { ...fields }, hex: bytes.toString("hex") };
}

export function traceRoutes({ app, node }: Scope): void {
  const find = (id: string): Trace => {
    const trace = node.tracer.get(id);
    if (!trace) throw new Problem("unknown", "this instance has no such trace: it may have been deleted, or expired");
    return trace;
  };

  const started = { 201: traceSchema.describe("The trace."), ...PROBLEMS };
  const start = {
    operationId: "startTrace",
    tags,
    summary: "Trace one IMSI or one peer",
    body: traceRequestSchema,
    response: started,
  };
  app.post("/v1/traces", { config: { needs: "admin" }, schema: start }, (request, reply) => {
    const { imsi, peer, duration } = request.body;
    if ((imsi === undefined) === (peer === undefined)) throw new Problem("invalid", "give either imsi or peer");
    const isNeighbour = node.neighbours?.some((neighbour) => neighbour.links().some(({ name }) => name === peer));
    if (peer !== undefined && !isNeighbour && !node.peerSettings().some(({ number }) => number === peer)) {
      throw new Problem("unknown", `${peer} is no configured peer`);
    }
    const trace = node.tracer.start({ ...request.body, duration: parseDuration(duration) ?? 0 });
    if (!trace) throw new Problem("state", `${MAX_TRACES} traces are active: delete one first`);
    reply.code(201).header("location", `/v1/traces/${trace.id}`).send(summarise(trace));
  });

  const listed = { 200: listOf(traceSchema, "Oldest first."), ...PROBLEMS };
  app.get(
    "/v1/traces",
    {
      config: { needs: "read" },
      schema: { operationId: "listTraces", tags, summary: "List the traces", response: listed },
    },
    () => ({
      items: node.tracer.list().map(summarise),
    }),
  );

  const shown = { 200: recordingSchema.describe("The trace."), ...PROBLEMS };
  const read = {
    operationId: "getTrace",
    tags,
    summary: "Read a trace's messages",
    params,
    querystring,
    response: shown,
  };
  app.get("/v1/traces/:id", { config: { needs: "admin" }, schema: read }, (request) => {
    const trace = find(request.params.id);
    const after = Number(request.query.after);
    const messages = trace.messages.slice(after).map((message, index) => present(message, after + index + 1));
    return { ...summarise(trace), messages };
  });

  const octets = z.instanceof(Buffer).meta({ type: "string", format: "binary" });
  const file = { description: "A pcap file.", content: { [PCAP_TYPE]: { schema: octets } } };
  const download = {
    operationId: "getTracePcap",
    tags,
    summary: "Download a trace for Wireshark",
    params,
    response: { 200: file, ...PROBLEMS },
  };
  app.get("/v1/traces/:id/pcap", { config: { needs: "admin" }, schema: download }, (request, reply) => {
    const { id, messages } = find(request.params.id);
    reply.type(PCAP_TYPE).header("content-disposition", `attachment; filename="gslink-${id}.pcap"`);
    reply.send(Buffer.concat([...pcapOf(messages)]));
  });

  const deleted = { 204: noContent("Deleted."), ...PROBLEMS };
  const remove = { operationId: "deleteTrace", tags, summary: "End a trace and discard it", params, response: deleted };
  app.delete("/v1/traces/:id", { config: { needs: "admin" }, schema: remove }, (request, reply) => {
    node.tracer.delete(find(request.params.id).id);
    reply.code(204).send(undefined);
  });
}
