/** A binary heap whose members know their place, so that joining, moving and leaving need no search. */

export interface Member {
  /** The lowest is first. */
  rank: number;
  place: number;
}

export class Line<T extends Member> {
  readonly members: T[] = [];

  get first(): T | undefined {
    return this.members.length > 0 ? this.members[0] : undefined;
  }

  has(member: T): boolean {
    return member.place < this.members.length && this.members[member.place] === member;
  }

  /** Adds a member, or moves one. It may be in one line at a time. */
  put(member: T, rank: number): void {
    member.rank = rank;
    this.settle(member, this.has(member) ? member.place : this.members.push(member) - 1);
  }

  remove(member: T): void {
    if (!this.has(member)) return;
    const last = this.members.pop() as T;
    if (last !== member) this.settle(last, member.place);
  }

  private settle(member: T, from: number): void {
    const { members } = this;
    let place = from;
    while (place > 0) {
      const above = (place - 1) >> 1;
      if ((members[above] as T).rank <= member.rank) break;
      this.seat(members[above] as T, place);
      place = above;
    }
    for (let below = 2 * place + 1; below < members.length; below = 2 * place + 1) {
      if (below + 1 < members.length && (members[below + 1] as T).rank < (members[below] as T).rank) below++;
      if ((members[below] as T).rank >= member.rank) break;
      this.seat(members[below] as T, place);
      place = below;
    }
    this.seat(member, place);
  }

  private seat(member: T, place: number): void {
    this.members[place] = member;
    member.place = place;
  }
}
