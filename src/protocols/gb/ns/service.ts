/** What the Network Service gives to BSSGP (TS 08.16 clause 5). */

export interface NsUser {
  /** NS-UNITDATA indication. */
  unitdata(nsei: number, bvci: number, sdu: Buffer): void;
  /** NS-STATUS indication: the NSE's transfer capability has risen from zero, or fallen to it. */
  availability(nsei: number, available: boolean): void;
  /** The NSE has been dropped from the table. */
  removed(nsei: number): void;
}

export interface NsService {
  /** NS-UNITDATA request. SDUs with one link selector keep their order. False when no NS-VC took it. */
  send(nsei: number, bvci: number, linkSelector: number, sdu: Buffer): boolean;
}
