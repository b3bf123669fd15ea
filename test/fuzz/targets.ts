import type { Target } from "./target.js";
import { bssap } from "./targets/bssap.js";
import { bssgpCodec, bssgpProcedures } from "./targets/bssgp.js";
import { frames } from "./targets/frames.js";
import { gbNs } from "./targets/gb-ns.js";
import { gmm, llc } from "./targets/gmm.js";
import { gsup, ipa } from "./targets/gsup.js";
import { gtpCodec, gtpGsn } from "./targets/gtp.js";
import { m3uaAssociation } from "./targets/m3ua-association.js";
import { m3uaCodec } from "./targets/m3ua-codec.js";
import { m3uaFramer } from "./targets/m3ua-framer.js";
import { sccpCodec } from "./targets/sccp-codec.js";
import { sccpProcedures } from "./targets/sccp-procedures.js";
import { sgsap } from "./targets/sgsap.js";
import { qos, sm } from "./targets/sm.js";
import { sndcp, sndcpXid } from "./targets/sndcp.js";

export const TARGETS: readonly Target[] = [
  m3uaFramer,
  m3uaCodec,
  m3uaAssociation("responder"),
  m3uaAssociation("asp"),
  sccpCodec("itu"),
  sccpCodec("ansi"),
  sccpCodec("china"),
  sccpCodec("japan"),
  sccpProcedures("itu"),
  sccpProcedures("ansi"),
  bssap,
  sgsap,
  ipa,
  gsup,
  gtpCodec,
  gtpGsn,
  gbNs,
  bssgpCodec,
  bssgpProcedures,
  llc,
  gmm,
  frames,
  sm,
  qos,
  sndcp,
  sndcpXid,
];
