/** TS 48.018 7.4 and 7.5: SUSPEND and RESUME, acknowledged once they are stored. */
import type { Pdu } from "./codec.js";
import type { Arrival, Entity } from "./entity.js";
import type { BssgpUser } from "./service.js";

export class Suspension {
  private reference = 0;

  constructor(private readonly entity: Entity) {}

  suspend(user: BssgpUser, arrival: Arrival, { tlli, routingArea }: Pdu<"SUSPEND">): void {
    this.entity.answerLater(arrival, async () => {
      if (!(await user.suspend(tlli, true, routingArea)))
        return { type: "SUSPEND-NACK", tlli, routingArea, cause: "unknown-ms" };
      this.reference = (this.reference + 1) & 0xff;
      return { type: "SUSPEND-ACK", tlli, routingArea, suspendReferenceNumber: this.reference };
    });
  }

  /** 7.5 has each RESUME acknowledged, so its reference is not compared. It may be from before our restart. */
  resume(user: BssgpUser, arrival: Arrival, { tlli, routingArea }: Pdu<"RESUME">): void {
    this.entity.answerLater(arrival, async () =>
      (await user.suspend(tlli, false, routingArea))
        ? { type: "RESUME-ACK", tlli, routingArea }
        : { type: "RESUME-NACK", tlli, routingArea, cause: "unknown-ms" },
    );
  }
}
