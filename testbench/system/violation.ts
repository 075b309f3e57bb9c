import { SimulationError } from "../../sim/errors.js";

/** A rule that the simulated design broke. */
export interface Violation {
  /** A short name, such as `stale-read`. */
  readonly rule: string;
  /** What went wrong, and then, on further lines, `states` and `transactions`. */
  readonly message: string;
  readonly cycle: number;
  /** The address concerned, in hexadecimal, if there is one. */
  readonly address?: string;
  /** The state of that address's line in each cache, by the core's name. */
  readonly states?: Readonly<Record<string, string>>;
  /** The line's last transactions, oldest first. */
  readonly transactions?: readonly string[];
}

export class ViolationError extends Error {
  override readonly name = "ViolationError";

  constructor(readonly violation: Violation) {
    super(violation.message);
  }
}

/** The violation that an error stands for. Any other error is thrown on. */
export function toViolation(error: unknown, cycle: number): Violation {
  if (error instanceof ViolationError) return error.violation;
  if (!(error instanceof SimulationError)) throw error;
  const rule = { "ASSERTION FAILED": "assertion", "BUS CONTENTION": "bus-contention" }[error.heading];
  if (!rule) throw error;
  return { rule, message: error.text, cycle };
}
