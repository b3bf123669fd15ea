/** What BSSGP counts. docs/guides/gb.md says what each means. */

const NAMES = [
  "received",
  "sent",
  "unsent",
  "statusReceived",
  "statusSent",
  "resets",
  "uplink",
  "downlink",
  "downlinkDelayed",
  "downlinkRefused",
  "downlinkExpired",
  "downlinkDiscarded",
  "llcDiscarded",
  "pfcCreated",
  "pfcFailed",
  "pfcModified",
  "pfcDeleted",
  "pfcUnknown",
  "pagingCs",
  "pagingPs",
  "pagingNowhere",
  "radioStatus",
  "rimRelayed",
  "rimDiscarded",
  "unanswered",
] as const;

export type BssgpCounters = Record<(typeof NAMES)[number], number>;

export function newCounters(): BssgpCounters {
  return Object.fromEntries(NAMES.map((name) => [name, 0])) as BssgpCounters;
}
