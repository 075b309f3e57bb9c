import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import type { Operation } from "../../hdl/coherence/operations.js";
import { progressBound } from "../system/progress.js";
import { addressLabel, type LineNames } from "../system/story-names.js";
import { ViolationError } from "../system/violation.js";

const MOST_CORES_LISTED = 8;

/** What one program has been doing since anything last changed. */
export class Activity {
  hasEnded = false;
  op: Operation | "work" = "work";
  address: bigint | undefined;
  /** The cycle in which its present call began. */
  since = 0;
  /** Its calls since it last touched a new address. */
  repeats = 0;
  readonly #touched = new Set<bigint>();

  constructor(private readonly clock: { readonly cycle: number }) {}

  begin(op: Operation | "work", address?: bigint): void {
    this.op = op;
    this.since = this.clock.cycle;
    this.repeats++;
    if (address === undefined) return;
    this.address = address;
    if (this.#touched.has(address)) return;
    this.#touched.add(address);
    this.repeats = 0;
  }

  forget(): void {
    this.#touched.clear();
    this.repeats = 0;
  }
}

/** Ends a run in which every program that is left spins or starves, and no word changes. */
export class Watchdog {
  readonly activities: Activity[];
  readonly #bound: number;
  #changes = 0;
  #quietSince = 0;

  constructor(
    private readonly machine: Machine,
    private readonly clock: { readonly cycle: number },
    private readonly patience: number,
    private readonly names: LineNames,
  ) {
    this.activities = Array.from({ length: machine.cores }, () => new Activity(clock));
    this.#bound = progressBound(machine);
  }

  /** `changes` counts the stores that have changed a word. `drained`: none waits in a buffer. */
  check(changes: number, drained: boolean): void {
    const { cycle } = this.clock;
    if (changes !== this.#changes) {
      this.#changes = changes;
      this.#quietSince = cycle;
      for (const activity of this.activities) activity.forget();
    }
    const left = this.activities.filter(({ hasEnded }) => !hasEnded);
    const isStuck = (activity: Activity) => activity.repeats > this.patience || this.#starves(activity);
    const mayYetChange = !drained && cycle - this.#quietSince <= this.#bound;
    if (left.length === 0 || mayYetChange || !left.every(isStuck)) return;
    throw this.failure("livelock", `the programs spin, and no word has changed since cycle ${this.#quietSince}`);
  }

  /** A violation that says what each program is doing. */
  failure(rule: string, cause: string): ViolationError {
    const doings = this.activities.flatMap((activity, core) =>
      activity.hasEnded ? [] : `${coreName(this.machine, core)} ${this.#describe(activity)}`,
    );
    const more = doings.length > MOST_CORES_LISTED ? [`and ${doings.length - MOST_CORES_LISTED} more`] : [];
    const message = `${cause}: ${[...doings.slice(0, MOST_CORES_LISTED), ...more].join(", ")}`;
    return new ViolationError({ rule, message, cycle: this.clock.cycle });
  }

  /** Only fixed priority lets a request wait this long. */
  #starves({ op, since }: Activity): boolean {
    return op !== "work" && this.clock.cycle - since > this.#bound;
  }

  #describe(activity: Activity): string {
    if (this.#starves(activity)) return `has waited for the bus since cycle ${activity.since}`;
    if (activity.address === undefined) return "makes no access";
    const place = addressLabel(this.machine, this.names, activity.address);
    return activity.repeats > this.patience ? `spins on ${place}` : `last used ${place}`;
  }
}
