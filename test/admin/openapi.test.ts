import { describe, expect, it } from "vitest";
import { startRig } from "./rig.js";

describe.each(["vlr", "sgsn"])("the %s's OpenAPI document", (role) => {
  it("names its operations and schemas, and requires only the bodies that cannot be empty", async () => {
    const document = await (await startRig(role)).api.get("/openapi.json");
    const { schemas } = document.components;
    const operations = Object.values(document.paths).flatMap(Object.values);
    const ids = operations.map(({ operationId }) => operationId ?? "");
    expect(ids.filter((id, at) => !/^[a-z][A-Za-z]+$/.test(id) || ids.indexOf(id) < at)).toEqual([]);

    const referred = JSON.stringify(document).match(/(?<="\$ref":"#\/components\/schemas\/)\w+/g);
    expect(new Set(referred)).toEqual(new Set(Object.keys(schemas)));
    expect(schemas).not.toHaveProperty(role === "vlr" ? "SgsnAssociation" : "VlrAssociation");
    const stream = document.paths["/v1/events"].get.responses[200].content["text/event-stream"];
    expect(stream.schema).toEqual({ $ref: "#/components/schemas/Event" });

    const needing = operations.filter(({ requestBody }) => requestBody?.required).map(({ operationId }) => operationId);
    const own =
      role === "vlr"
        ? ["msInformation", "aInterface", "locationUpdateDecision"]
        : ["locationUpdate", "detach", "offloadPeer", "modify", "requestActivation"];
    expect(needing.sort()).toEqual([...own, "tunnel", "startTrace", "sendRaw"].sort());
  });
});
