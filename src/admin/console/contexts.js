/** A subscriber's PDP contexts, with their volumes. */
import { element, panel, table } from "./elements.js";
import { call } from "./rest.js";

const counted = (count, unit) => `${count.toLocaleString("en")} ${unit}${count === 1 ? "" : "s"}`;
const volume = (octets, packets) => `${counted(octets, "octet")} in ${counted(packets, "packet")}`;

export const addressesOf = ({ address: { type, ipv4, ipv6 } }) => [ipv4, ipv6].filter(Boolean).join(", ") || type;

const COLUMNS = {
  NSAPI: "nsapi",
  State: "state",
  APN: "apn",
  Address: addressesOf,
  GGSN: ({ tunnel, ggsn }) => tunnel?.controlAddress ?? ggsn,
  QoS: ({ qosAttributes: qos }) => `${qos.trafficClass}, ${qos.maxUplink} up and ${qos.maxDownlink} kbit/s down`,
  PFI: "pfi",
  Uplink: (context) => volume(context.uplinkOctets, context.uplinkPackets),
  Downlink: (context) => volume(context.downlinkOctets, context.downlinkPackets),
};

export function contexts(imsi) {
  const box = panel("PDP contexts");
  // Apart from the table, which is drawn anew as the volumes rise and would swallow a click.
  const [rows, buttons, output] = [element("div", {}), element("div", {}), element("output", {})];
  const replace = (parent, ...children) => {
    if (!element("div", {}, ...children).isEqualNode(parent)) parent.replaceChildren(...children);
  };
  async function deactivate(nsapi) {
    const told = await call("POST", `associations/${imsi}/deactivate`, { nsapi }).then(
      ({ outcome }) => element("p", {}, `deactivate ${nsapi}: ${outcome}`),
      (error) => element("p", { className: "bad" }, `deactivate ${nsapi}: ${error.message}`),
    );
    output.replaceChildren(told);
  }
  const button = ({ nsapi }) => element("button", { onclick: () => deactivate(nsapi) }, `Deactivate NSAPI ${nsapi}`);
  box.show(rows, element("br", {}), buttons, output);
  box.node.hidden = true;
  return {
    node: box.node,
    show(pdp = []) {
      if (pdp.length > 0) box.node.hidden = false;
      replace(rows, table(COLUMNS, pdp));
      replace(buttons, ...pdp.flatMap((each) => (each.state === "PDP-INACTIVE-PENDING" ? [] : [button(each), " "])));
    },
  };
}
