import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { INVALID } from "../../hdl/protocols/table.js";
import type { Simulator } from "../../sim/simulator.js";
import { hex, type SystemListener } from "./events.js";
import { LineChecker } from "./line-checker.js";
import { ProgressChecker } from "./progress.js";
import { REMEMBERED, RecentTransactions } from "./recent-transactions.js";
import { Scoreboard } from "./scoreboard.js";
import { toViolation, type Violation, ViolationError } from "./violation.js";

const LISTED_TRANSACTIONS = 6;
/** With more cores than this, a message names only the caches that hold the line. */
const LISTED_CORES = 8;

/** Every check on a running system, and the account of the first that fails. */
export class Checkers {
  readonly scoreboard: Scoreboard;
  readonly progress: ProgressChecker;
  readonly listeners: SystemListener[];
  readonly #lines: LineChecker;
  readonly #recent: RecentTransactions;

  constructor(private readonly machine: Machine) {
    this.scoreboard = new Scoreboard(machine);
    this.progress = new ProgressChecker(machine);
    this.#lines = new LineChecker(machine, this.scoreboard);
    this.#recent = new RecentTransactions(machine);
    this.listeners = [this.#recent, this.#lines, this.scoreboard, this.progress];
  }

  /** What stopped a run, with the state and the history of its line. An error that is no violation is thrown on. */
  firstViolation(error: unknown, simulator: Simulator): Violation {
    const last = violationOf(error, simulator, this.machine);
    try {
      // The monitor lags, so it may yet find a violation from before this one.
      simulator.engine.flush();
    } catch (earlier) {
      return this.withLine(toViolation(earlier, simulator.cycle));
    }
    return this.withLine(last);
  }

  /** Adds the state and the history of the violation's line. */
  withLine(violation: Violation): Violation {
    if (violation.address === undefined) return violation;
    const line = BigInt(violation.address) & BigInt(-this.machine.line);
    const [low, high] = [Number(line & 0xffff_ffffn), Number(line >> 32n)];
    const states = this.#lines.statesAt(low, high).map((state, core) => [coreName(this.machine, core), state]);
    const transactions = this.#recent.on(low, high, LISTED_TRANSACTIONS);

    const shown = states.filter(([, state]) => states.length <= LISTED_CORES || state !== INVALID);
    const others = shown.length < states.length ? [`${shown.length > 0 ? "the others" : "all"} ${INVALID}`] : [];
    const message = [
      violation.message,
      `Line ${hex(line)}: ${[...shown.map((pair) => pair.join(" ")), ...others].join(", ")}`,
      transactions.length > 0
        ? "Its last transactions:"
        : `None of the bus's last ${REMEMBERED} transactions was on it.`,
      ...transactions.map((transaction) => `  ${transaction}`),
    ].join("\n  ");
    return { ...violation, message, states: Object.fromEntries(states), transactions };
  }
}

/** The hardware's own checks name no line, but they stop the run in the middle of the transaction concerned. */
export function violationOf(error: unknown, simulator: Simulator, machine: Machine): Violation {
  const violation = toViolation(error, simulator.cycle);
  const command = simulator.signal<string>("system.busController.bus.command").value;
  if (error instanceof ViolationError || command === "none") return violation;
  const address = hex(simulator.signal("system.busController.bus.address").bigint);
  const master = coreName(machine, simulator.signal("system.arbiter.grant").bigint.toString(2).length - 1);
  return { ...violation, address, message: `${violation.message}\n  On the bus: ${master}'s ${command} of ${address}` };
}
