/** SCTP's protocol parameters (RFC 9260 16). Durations are in milliseconds. */
export interface SctpTuning {
  readonly rtoInitial: number;
  readonly rtoMin: number;
  readonly rtoMax: number;
  readonly heartbeatInterval: number;
  readonly pathMaxRetransmits: number;
  readonly associationMaxRetransmits: number;
  readonly sackDelay: number;
}

/**
 * RFC 9260's own values take minutes to find a dead peer, while the Gs timers run out in seconds.
 * rtoMin stays above the 200 ms for which most peers delay a SACK, or a lone message would be sent twice.
 */
export const SIGNALLING_TUNING: SctpTuning = {
  rtoInitial: 500,
  rtoMin: 300,
  rtoMax: 1000,
  heartbeatInterval: 1000,
  pathMaxRetransmits: 3,
  associationMaxRetransmits: 6,
  sackDelay: 50,
};
