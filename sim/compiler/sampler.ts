import { type ChangeListener, FIELD, RECORD_WORDS, timeAt } from "../changes.js";
import type { Trigger } from "../engine.js";
import { type Effect, onlyIf } from "./effects.js";
import { Log } from "./log.js";
import type { Lowering } from "./lower.js";
import type { Store } from "./store.js";

/** Logs triggers from inside a clock's own program, where most of what they need has been computed anyway. */
export class Sampler {
  readonly effects: Effect[];
  readonly log: Log;

  constructor(store: Store, lowering: Lowering, triggers: readonly Trigger[], listener: ChangeListener) {
    const mostAtOnce = triggers.reduce((count, { fields }) => count + 1 + fields.length, 0);
    const log = new Log(store, lowering.graph, mostAtOnce, listener);
    const entries = triggers.map(({ when, fields }, index) => {
      const values = fields.map((field) => log.append(FIELD, lowering.value(field)[0]));
      return onlyIf(lowering.value(when)[0], [log.appendTime(index), ...values]);
    });
    this.effects = [log.stopSprintIfFull(), ...entries];
    this.log = log;
  }

  /** Takes back what was logged for an edge that did not happen. */
  forget(time: number): void {
    const { records } = this.log;
    for (let at = records.length - RECORD_WORDS; at >= 0; at -= RECORD_WORDS) {
      if (records[at] === FIELD) continue;
      if (timeAt(records, at) !== time) return;
      this.log.truncate(at);
    }
  }
}
