/** A value for every element, well formed enough for Wireshark, and from them the fullest PDUs of every type. */
import type { ElementName, ElementValue } from "../../../../src/protocols/gb/bssgp/elements.js";
import { PDUS, type Pdu, type PduType } from "../../../../src/protocols/gb/bssgp/pdus.js";
import type { Row } from "../../../../src/protocols/gb/bssgp/pdus-row.js";

const CAPABILITY = "13f195502000";
const ABQP = "0b921f7396fefe742bffff";
const RNC = "00f1101234560007";

export const VALUES: { [N in ElementName]: ElementValue<N> } = {
  bmaxDefaultMs: 300,
  bssAreaIndication: 0,
  bucketLeakRate: 400,
  bvci: 4098,
  oldBvci: 4099,
  newBvci: 4100,
  bvcBucketSize: 500,
  bvcMeasurement: 25,
  cause: "bvci-blocked",
  cell: "001-01-4660-86-43981",
  sourceCell: "001-01-4660-86-1",
  targetCell: "001-01-4660-86-2",
  channelNeeded: "tch-f",
  drxParameters: "0a04",
  emlppPriority: 3,
  flushAction: "transferred",
  imsi: "001010123456789",
  // A UI frame with an IDENTITY REQUEST.
  llcPdu: Buffer.from("41c001081502de8e9a", "hex"),
  llcFramesDiscarded: 2,
  locationArea: "001-01-4660",
  mobileId: { type: "imsi", value: "001010123456789" },
  msBucketSize: 200,
  msRadioAccessCapability: CAPABILITY,
  omcId: "0102",
  pduInError: "2404821002",
  pduLifetime: 1000,
  priority: "05",
  qosProfile: "000020",
  radioCause: "cell-reselection-ordered",
  raCapUpdCause: "ok",
  routingArea: "001-01-4660-86",
  rDefaultMs: 100,
  suspendReferenceNumber: 9,
  tag: 42,
  tlli: "c0010203",
  oldTlli: "78010203",
  tmsi: "1a2b3c4d",
  ptmsi: "c0010203",
  traceReference: 258,
  traceType: 1,
  transactionId: 772,
  triggerId: "0304",
  numberOfOctetsAffected: 70000,
  lsaIdentifierList: "00000001",
  lsaInformation: "0001000001",
  pfi: 8,
  pft: "21",
  t10: "05",
  abqp: ABQP,
  featureBitmap: 0x12,
  bucketFullRatio: 50,
  serviceUtranCco: "01",
  nsei: 101,
  newNsei: 102,
  rrlpApdu: "26",
  lcsQos: "00000000",
  lcsClientType: "00",
  requestedGpsAssistanceData: "0000",
  locationType: "00",
  locationEstimate: "00000001000001",
  positioningData: "0003",
  decipheringKeys: "00".repeat(15),
  lcsPriority: "00",
  lcsCause: "00",
  lcsCapability: "01",
  rrlpFlags: "00",
  pfcFlowControlParameters: "010800100020",
  globalCnId: "001-01-7",
  destination: { cell: "001-01-4660-86-2" },
  source: { routingArea: "001-01-4660-86", rncId: 7 },
  rimContainer: "",
  tmgi: "00000100f110",
  mbmsSessionIdentity: "01",
  mbmsSessionDuration: "000080",
  mbmsServiceAreaIdentityList: "000001",
  mbmsResponse: "00",
  mbmsRoutingAreaList: "1000f110123456",
  mbmsSessionInformation: "00",
  mbmsStopCause: "00",
  sourceBssToTargetBssContainer: `1386${CAPABILITY}`,
  targetBssToSourceBssContainer: "74820000",
  nasContainerForPsHandover: "0000000001",
  // Wireshark 4.0 reads past the end of a PFC of fewer than 24 octets.
  pfcsToBeSetUpList: `012881082981213a8d${ABQP}0000178105`,
  listOfSetUpPfcs: "0108",
  extendedFeatureBitmap: 2,
  sourceToTargetContainer: "00",
  targetToSourceContainer: "00",
  sourceRnc: RNC,
  targetRnc: RNC,
  imei: "3a45670000000000",
  timeToMbmsDataTransfer: "01",
  mbmsSessionRepetitionNumber: "01",
  interRatHandoverInfo: "00",
  activePfcsList: "0108",
  velocityData: "00000001",
  requestedGanssAssistanceData: "000000",
  ganssLocationType: "00",
  ganssPositioningData: "00",
  flowControlGranularity: 1,
  targetEnb: "00f11000010000f11000000010",
  eUtranInterRatHandoverInfo: "00".repeat(12),
  subscriberProfileId: "01",
  requestForInterRatHandoverInfo: "01",
  reliableInterRatHandoverInfo: "01",
  csgIdentifier: "0000000100",
  tac: "0001",
};

/** 11.3.62a: NACC, a sequence number, and what else each container must hold. */
const RIM_CONTAINERS: Partial<Record<PduType, string>> = {
  "RAN-INFORMATION-REQUEST": "4b81014c84000000014f81025581014d8800f1101234560002",
  "RAN-INFORMATION": "4b81014c84000000014f81025581014e8900f110123456000200",
  "RAN-INFORMATION-ACK": "4b81014c8400000001558101",
  "RAN-INFORMATION-ERROR": "4b810107812a55810115852404821002",
  "RAN-INFORMATION-APPLICATION-ERROR": "4b81014c84000000014f8102558101568b014d8800f1101234560002",
};

/** One PDU for each choice among elements that exclude each other. */
function samplesOf(type: PduType): Pdu[] {
  const { fields, oneOf = [] }: Row = PDUS[type];
  const values = { ...VALUES, rimContainer: RIM_CONTAINERS[type] };
  return Array.from({ length: oneOf[0]?.length ?? 1 }, (_, choice) => {
    const others = oneOf.flatMap((names) => names.filter((_name, at) => at !== Math.min(choice, names.length - 1)));
    const names = (Object.keys(fields) as ElementName[]).filter((name) => !others.includes(name));
    return { type, ...Object.fromEntries(names.map((name) => [name, values[name]])) } as Pdu;
  });
}

export const SAMPLES: readonly Pdu[] = (Object.keys(PDUS) as PduType[]).flatMap(samplesOf);
