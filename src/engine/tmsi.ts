/**
 * Unpredictable TMSIs that are unique without a lock across shards. A secret assigns every TMSI to one shard, and a
 * subscriber gets only those of its own. Without the secret, a TMSI says nothing of the IMSI's last digits.
 */
import { createCipheriv, randomFillSync, randomInt } from "node:crypto";
import { type Nri, withNri } from "../protocols/identity/nri.js";
import { SHARDS, shardName } from "../store/store.js";

const BLOCK = 16;
const DRAW = 4096;
/** TS 23.003 2.4: the top two bits are 11 in a P-TMSI, and never in a VLR's TMSI. */
const FIRST_PTMSI = 0xc0000000;
/** Means 'no valid TMSI'. */
const INVALID = 0xffffffff;

const octets = Buffer.alloc(4);

export class TmsiSource {
  /** Candidates by shard. Bounded, as a draw is dropped for a shard that has enough. */
  private readonly pools: number[][] = Array.from({ length: SHARDS }, () => []);
  private readonly key: Buffer;
  private ofNullNri: TmsiSource | undefined;

  constructor(
    key: string,
    private readonly packetSwitched: boolean,
    private readonly nri?: Nri,
  ) {
    this.key = Buffer.from(key, "hex");
  }

  /** The same source for the null NRI. Without one, it is this. */
  get withNullNri(): TmsiSource {
    if (this.nri?.nullValue === undefined) return this;
    const nri = { bits: this.nri.bits, values: [this.nri.nullValue] };
    this.ofNullNri ??= new TmsiSource(this.key.toString("hex"), this.packetSwitched, nri);
    return this.ofNullNri;
  }

  /** The shard of each value, by AES as a keyed hash. */
  private shards(values: readonly number[]): number[] {
    const blocks = Buffer.alloc(values.length * BLOCK);
    for (const [index, value] of values.entries()) blocks.writeUInt32BE(value, index * BLOCK);
    const hashed = createCipheriv("aes-128-ecb", this.key, null).update(blocks);
    return values.map((_, index) => hashed.readUInt32BE(index * BLOCK) % SHARDS);
  }

  private marked(random: number[]): number[] {
    if (!this.nri) return random;
    const { bits, values } = this.nri;
    return random.map((value) => withNri(value, values[randomInt(values.length)] as number, bits));
  }

  private draw(): void {
    const random = this.marked([...randomFillSync(new Uint32Array(DRAW))]);
    const values = this.packetSwitched
      ? random.map((value) => (value | FIRST_PTMSI) >>> 0).filter((value) => value !== INVALID)
      : random.filter((value) => value < FIRST_PTMSI);
    for (const [index, shard] of this.shards(values).entries()) {
      const pool = this.pools[shard] as number[];
      if (pool.length < 256) pool.push(values[index] as number);
    }
  }

  next(shard: string): string {
    const pool = this.pools[Number(shard)] as number[];
    while (pool.length === 0) this.draw();
    // By way of a buffer, since V8 converts a number above 2^31 to hexadecimal by floating-point division.
    octets.writeUInt32BE(pool.pop() as number);
    return octets.toString("hex");
  }

  /** Where a TMSI from this source is reserved. */
  shardOf(tmsi: string): string {
    return shardName(this.shards([Number.parseInt(tmsi, 16)])[0] as number);
  }
}
