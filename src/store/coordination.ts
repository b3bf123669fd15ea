/** How the instances of one node see each other, and pass messages. What they say is text to the store. */

/** A sign of life is written no more often than this, so that a poll that finds nothing writes nothing. */
export const SIGN_INTERVAL = 200;
/** An instance that has been silent for this long is removed, with its mail. */
export const MEMBER_RETENTION = 10_000;
/** The most bytes that wait for one instance. */
export const MAX_MAIL = 16 * 2 ** 20;

export interface Parcel {
  readonly to: string;
  /** Posting the same key again, before it is taken, replaces the parcel. */
  readonly key: string;
  /** How long it has waited at the sender, in milliseconds. */
  readonly age: number;
  readonly body: string;
}

/** One instance's turn: a sign of life, with all that it has to write and to read. */
export interface Turn {
  readonly instance: string;
  /** What it says of itself, if the store does not have that version. Versions count from 1. */
  readonly notice?: { readonly version: number; readonly text: string };
  /** By instance, the version of the notice that it has read. */
  readonly read: Readonly<Record<string, number>>;
  readonly post: readonly Parcel[];
  /** The keys of the parcels that its previous turn brought. Until they are named here, they come again. */
  readonly taken: readonly string[];
  readonly leaving?: boolean;
}

export interface Member {
  readonly instance: string;
  readonly seenAt: number;
  /** When its notice was written. */
  readonly noticeAt: number;
  /** 0 if the store has no notice of it. */
  readonly version: number;
  /** Absent if that version has been read. */
  readonly text?: string;
}

/** Every time is by the store's clock. */
export interface TurnResult {
  readonly now: number;
  /** The store did not know the instance before this turn. */
  readonly unknown: boolean;
  /** The instance itself is among them. */
  readonly members: readonly Member[];
  readonly mail: readonly Omit<Parcel, "to">[];
  /** The keys of the parcels whose addressee is gone, or has too much waiting. */
  readonly refused: readonly string[];
}

interface Entry extends Member {
  readonly mail: Map<string, { readonly at: number; readonly body: string }>;
}

/** The twin in memory of redis/turn.ts. */
export class MemoryMembers {
  private readonly members = new Map<string, Entry>();

  turn({ instance, notice, read, post, taken, leaving }: Turn): TurnResult {
    const { members } = this;
    const now = Date.now();
    for (const [other, { seenAt }] of members) if (Math.abs(now - seenAt) > MEMBER_RETENTION) members.delete(other);
    const earlier = members.get(instance);
    const own: Entry = {
      ...(earlier ?? { instance, noticeAt: now, version: 0, mail: new Map() }),
      ...(notice && { ...notice, noticeAt: now }),
      seenAt: now,
    };
    members.set(instance, own);
    const refused: string[] = [];
    for (const { to, key, age, body } of post) {
      const mail = members.get(to)?.mail;
      const size = [...(mail?.values() ?? [])].reduce((sum, parcel) => sum + parcel.body.length, body.length);
      if (mail && size <= MAX_MAIL) mail.set(key, { at: now - age, body });
      else refused.push(key);
    }
    for (const key of taken) own.mail.delete(key);
    if (leaving) members.delete(instance);
    return {
      now,
      unknown: !earlier,
      members: [...members.values()].map(({ mail: _mail, text, ...member }) => ({
        ...member,
        text: read[member.instance] === member.version ? undefined : text,
      })),
      mail: leaving ? [] : [...own.mail].map(([key, { at, body }]) => ({ key, age: now - at, body })),
      refused,
    };
  }
}
