import assert from "node:assert/strict";
import { decodeSmDownlink, decodeSmUplink, encodeSmDownlink, encodeSmUplink } from "../../../src/protocols/sm/codec.js";
import { bssgpProfileOf, describeQos, fullQos, radioPriorityOf, restrictQos } from "../../../src/protocols/sm/qos.js";
import { hex } from "../../protocols/gmm/samples.js";
import { DOWNLINK, QOS, UPLINK } from "../../protocols/sm/samples.js";
import type { Target } from "../target.js";

/** Whatever is read can be stored and written so that it reads the same, and any fault can be answered. */
export const sm: Target = {
  name: "sm",
  seeds: [...UPLINK, ...DOWNLINK].map(([text]) => hex(text)),
  run(input) {
    const { message, fault } = decodeSmUplink(input);
    if (message) assert.deepEqual(decodeSmUplink(encodeSmUplink(JSON.parse(JSON.stringify(message)))), { message });
    else if (fault.transaction)
      encodeSmDownlink({ type: "SM-STATUS", ...fault.transaction, cause: fault.cause as number });
    const downlink = decodeSmDownlink(input).message;
    if (downlink) assert.deepEqual(decodeSmDownlink(encodeSmDownlink(downlink)).message, downlink);
    return [
      fault?.detail.replace(/\d+/, ""),
      Object.keys(message ?? downlink ?? {}),
      (message ?? downlink)?.type,
    ].join();
  },
};

/** The first octet says where the QoS that is asked for ends, and the one that is allowed begins. */
export const qos: Target = {
  name: "qos",
  seeds: [
    `0b ${QOS} ${QOS}`,
    `03 000000 ${QOS}`,
    `10 0991122b99fefe9605fefe10fafafafa 0b911f539640fe744940fe004a4a`,
  ].map(hex),
  run(input) {
    const cut = 1 + Math.max(3, (input[0] ?? 0) % 24);
    const [asked, allowed] = [input.toString("hex", 1, cut), input.toString("hex", cut)];
    const granted = restrictQos(asked, allowed);
    assert.equal(restrictQos(granted, granted), granted);
    assert.equal(restrictQos(granted, allowed), granted);
    assert.equal(fullQos(granted).slice(0, granted.length), granted);
    assert.match(bssgpProfileOf(allowed), /^[0-9a-f]{4}3[0-289a]$/);
    const { trafficClass, reliabilityClass } = describeQos(granted);
    assert.ok(reliabilityClass >= 3 && [1, 2, 3, 4].includes(radioPriorityOf(allowed)));
    return [granted.length, trafficClass, reliabilityClass].join();
  },
};
