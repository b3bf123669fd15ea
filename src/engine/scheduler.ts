/** Runs the jobs of one IMSI in order and those of different IMSIs side by side. A reset runs between them, alone. */

/** Inputs that wait for one IMSI. */
export const MAX_PER_IMSI = 64;

/** A task that runs alone, and the jobs that wait for it. */
interface Turn<J> {
  /** Rises by one from turn to turn. */
  readonly number: number;
  readonly run: () => Promise<void>;
  readonly shared: boolean;
  readonly jobs: J[];
}

export class Scheduler<J extends { readonly imsi: string }> {
  /** Jobs taken and not finished. */
  pending = 0;
  /** The IMSIs that have a job running, each with those behind it. */
  private readonly queues = new Map<string, J[] | undefined>();
  /** The turns that have not finished. No job starts before the first of them has. */
  private readonly turns: Turn<J>[] = [];
  private turnRunning = false;
  private lastTurn = 0;
  /** The turn that every new job waits for. */
  private barrier = 0;
  /** The latest turn that each sender has a share in, and the latest that a job of its waits for. */
  private readonly senders = new Map<string, { share: number; job: number }>();
  /** The turn that the latest held job of each IMSI waits for. */
  private readonly held = new Map<string, number>();

  /** `run` never rejects. `refuse` gets a job for whose IMSI too many wait. */
  constructor(
    private readonly run: (job: J) => Promise<void>,
    private readonly refuse: (job: J) => void,
    private readonly senderOf: (job: J) => string | undefined,
  ) {}

  submit(job: J): void {
    this.pending++;
    const first = this.turns[0];
    if (first) this.hold(job, first.number);
    else this.start(job);
  }

  /** Runs `task` after every job submitted so far, and before any later one. */
  exclusive<T>(task: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.barrier = this.append(() => task().then(resolve, reject), false);
    });
  }

  /**
   * Finds a turn after the sender's jobs so far and before its later ones, and returns its number. With no sender, it
   * is before all later jobs. Only if no waiting turn will do is one made, to run `task`, which never rejects.
   */
  share(task: (turn: number) => Promise<void>, sender?: string): number {
    const place = sender === undefined ? undefined : this.placeOf(sender);
    const first = this.turns[0]?.number ?? 0;
    let index = Math.max(Number(this.turnRunning), place ? Math.max(place.share, place.job + 1) - first : 0);
    while (this.turns[index]?.shared === false) index++;
    const turn: number = this.turns[index]?.number ?? this.append(() => task(turn), true);
    if (place) place.share = turn;
    else this.barrier = Math.max(this.barrier, turn);
    return turn;
  }

  private placeOf(sender: string): { share: number; job: number } {
    const place = this.senders.get(sender) ?? { share: 0, job: 0 };
    this.senders.set(sender, place);
    return place;
  }

  private append(run: () => Promise<void>, shared: boolean): number {
    this.turns.push({ number: ++this.lastTurn, run, shared, jobs: [] });
    // What arrives in the same read may still join it.
    queueMicrotask(() => this.release());
    return this.lastTurn;
  }

  /** A job passes the turns that mean nothing to it, so that many senders' resets fall into few turns. */
  private hold(job: J, first: number): void {
    const sender = this.senderOf(job);
    const place = sender === undefined ? undefined : this.placeOf(sender);
    // A command may be meant for any peer, but one that resets over and over must not hold it up.
    const own = place ? place.share : Math.min(first + 1, this.lastTurn);
    const turn = Math.max(first, own, this.barrier, this.held.get(job.imsi) ?? 0);
    if (place) place.job = Math.max(place.job, turn);
    this.held.set(job.imsi, turn);
    this.turns[turn - first]?.jobs.push(job);
  }

  private start(job: J): void {
    const { imsi } = job;
    if (!this.queues.has(imsi)) {
      this.queues.set(imsi, undefined);
      void this.drain(job);
      return;
    }
    const queue = this.queues.get(imsi) ?? [];
    if (queue.length < MAX_PER_IMSI) {
      queue.push(job);
      this.queues.set(imsi, queue);
    } else {
      this.pending--;
      this.refuse(job);
    }
  }

  private async drain(first: J): Promise<void> {
    for (let job: J | undefined = first; job; job = this.queues.get(first.imsi)?.shift()) {
      await this.run(job);
      this.pending--;
    }
    this.queues.delete(first.imsi);
    this.release();
  }

  private release(): void {
    const turn = this.turns[0];
    if (!turn || this.turnRunning || this.queues.size > 0) return;
    this.turnRunning = true;
    void turn.run().then(() => {
      this.turnRunning = false;
      this.turns.shift();
      if (this.turns.length === 0) this.senders.clear();
      for (const job of turn.jobs) {
        if (this.held.get(job.imsi) === turn.number) this.held.delete(job.imsi);
        this.start(job);
      }
      this.release();
    });
  }
}
