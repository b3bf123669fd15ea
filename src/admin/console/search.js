/** Lists of subscribers: by identity, by state, or with PDP contexts. */
import { addressesOf } from "./contexts.js";
import { element, link, panel, subscriberLink, table } from "./elements.js";
import { absent, get, list } from "./rest.js";

const COLUMNS = {
  IMSI: subscriberLink,
  MSISDN: "msisdn",
  State: "state",
  Peer: "peer",
  Cell: "cell",
  TMSI: "tmsi",
  "P-TMSI": "ptmsi",
  "PDP contexts": ({ pdp }) => pdp?.map((context) => `${context.apn} ${addressesOf(context)}`),
  "Why Gs-NULL": "mark",
};
const IMSI = /^\d{6,15}$/;
const TMSI = /^(?!f{8})[0-9a-f]{8}$/;
/** The filters of GET /v1/associations, each with the form of its value. */
const ALIASES = { tmsi: TMSI, ptmsi: TMSI, msisdn: /^\d{1,15}$/ };
/** The node says what is wrong with one that only looks so. */
const ADDRESS = /^(\d+(\.\d+){3}|[\da-f:.]*::[\da-f:.]*|([\da-f]+:){7}[\da-f]+)$/i;

export function search(typed) {
  const identity = typed.toLowerCase().replace(/^0x|^\+|[\s:-]/g, "");
  const results = panel(`Search for ${typed}`);
  return {
    nodes: [results.node],
    async refresh() {
      const filters = Object.keys(ALIASES).filter((name) => ALIASES[name].test(identity));
      const asked = filters.map((name) => list(`associations?${name}=${identity}`));
      if (ADDRESS.test(typed)) asked.push(list(`associations?address=${encodeURIComponent(typed)}`));
      if (IMSI.test(identity)) asked.push(get(`associations/${identity}`).catch(absent));
      if (asked.length === 0)
        return results.show(
          "Give an IMSI of 6 to 15 digits, an MSISDN, an IP address, or a TMSI or P-TMSI of 8 hexadecimal digits.",
        );
      const answers = (await Promise.all(asked)).flat().filter(Boolean);
      const found = [...new Map(answers.map((ms) => [ms.imsi, ms])).values()];
      if (!results.node.isConnected) return;
      if (found.length === 1) location.replace(`#/subscriber/${found[0].imsi}`);
      else if (found.length > 0) results.show(table(COLUMNS, found));
      else
        results.show(
          "No subscriber has this identity. ",
          IMSI.test(identity) ? link("Watch this IMSI", "subscriber", identity) : "",
        );
    },
  };
}

function firstPage(title, query) {
  const results = panel(title);
  return {
    nodes: [results.node],
    async refresh() {
      const { items, nextCursor } = await get(`associations?limit=50&${query}`);
      results.show(
        table(COLUMNS, items),
        element("p", { className: "quiet" }, nextCursor ? "There are more: search for one." : ""),
      );
    },
  };
}

export const inState = (state) => firstPage(state, `state=${encodeURIComponent(state)}`);
export const withContexts = () => firstPage("With PDP contexts", "pdp=true");
