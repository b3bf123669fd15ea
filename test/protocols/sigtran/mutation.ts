import fc from "fast-check";

export const SEEDED = { seed: 4666, numRuns: 2000 };

/** One of the samples, with a few octets changed and perhaps cut short. */
export function mutationsOf(samples: Buffer[]) {
  const octet = fc.oneof(fc.nat(16), fc.nat(255));
  const edits = fc.array(fc.tuple(fc.nat(), octet), { maxLength: 3 });
  return fc
    .tuple(fc.constantFrom(...samples), edits, fc.option(fc.nat(), { freq: 2 }))
    .map(([sample, changes, cut]) => {
      const bytes = Buffer.from(sample);
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      return cut === null ? bytes : bytes.subarray(0, cut % bytes.length);
    });
}
