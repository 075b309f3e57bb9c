import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { INVALID, type Transaction } from "../../hdl/protocols/table.js";
import { isFence, SPELLINGS } from "../traces/spellings.js";
import {
  type AccessEvent,
  addressOf,
  type ChangeEvent,
  hex,
  type SystemEvent,
  type SystemListener,
  type TransactionEvent,
} from "./events.js";
import { hasStoreBuffer } from "./paths.js";
import { wordAfter } from "./scoreboard.js";

/** One row of the table that textbooks print. */
export interface Step {
  core: string;
  op: string;
  /** `null` for a fence. */
  address: string | null;
  /** What was read or written. For an atomic, what it found. */
  value: string | null;
  /** The completed transactions that the access itself asked for, without write-backs. */
  bus: Transaction[];
  /** A core's name, `"memory"` or `null`. */
  supplier: string | null;
  /** The line's state in every cache afterwards. */
  states: string[];
  retries: number;
  /** Write-backs that it caused: of its victim, or by a cache that blocked it. */
  writeBacks: number;
  /** The cycles in which it was asked for, and done. */
  start: number;
  end: number;
}

type Traffic = Pick<Step, "bus" | "supplier" | "retries" | "writeBacks">;
const noTraffic = (): Traffic => ({ bus: [], supplier: null, retries: 0, writeBacks: 0 });

/** Lists the accesses in the order in which they were done. */
export class StepLog implements SystemListener {
  readonly steps: Step[] = [];
  readonly #states = new Map<bigint, string[]>();
  readonly #cores: { traffic: Traffic; stalledAt?: number; committedAt?: number; buffered: Step[] }[];
  #blocked = 0;

  constructor(private readonly machine: Machine) {
    this.#cores = Array.from({ length: machine.cores }, () => ({ traffic: noTraffic(), buffered: [] }));
  }

  stalled({ core, cycle }: SystemEvent): void {
    this.#cores[core].stalledAt = cycle;
  }

  transaction({ core, command, retried, owed, supplier, readsMemory }: TransactionEvent): void {
    const { traffic } = this.#cores[owed ? this.#blocked : core];
    if (retried) {
      traffic.retries++;
      this.#blocked = core;
    } else if (command === "BusWB") traffic.writeBacks++;
    else if (command !== "none") traffic.bus.push(command);
    if (supplier >= 0) traffic.supplier = coreName(this.machine, supplier);
    else if (readsMemory) traffic.supplier = "memory";
  }

  changed(event: ChangeEvent): void {
    this.#statesOf(event)[event.core] = event.to;
  }

  /** A buffered store's row is already there, and now gets its transactions. */
  committed(event: AccessEvent): void {
    const core = this.#cores[event.core];
    if (event.op !== "write") core.committedAt = event.cycle;
    if (event.op !== "write" || !hasStoreBuffer(this.machine, event.core)) return;
    const place = core.buffered.findIndex(({ address }) => address === hex(addressOf(event)));
    if (place >= 0) Object.assign(core.buffered.splice(place, 1)[0], core.traffic);
    core.traffic = noTraffic();
  }

  retired(event: AccessEvent): void {
    const { op, cycle } = event;
    const core = this.#cores[event.core];
    const hasValue = !isFence(op) && op !== "flush" && op !== "invalidate";
    const isBuffered = hasStoreBuffer(this.machine, event.core);
    // With a store buffer, the traffic so far may belong to a store that is still draining.
    const ownsTraffic = !isBuffered || core.committedAt === cycle;
    const step: Step = {
      core: coreName(this.machine, event.core),
      op: SPELLINGS[op][0].toUpperCase(),
      address: isFence(op) ? null : hex(addressOf(event)),
      value: hasValue ? hex(op === "write" ? wordAfter(event, 0) : event.result) : null,
      ...(ownsTraffic ? core.traffic : noTraffic()),
      states: [...this.#statesOf(event)],
      start: core.stalledAt ?? cycle,
      end: cycle,
    };
    this.steps.push(step);
    if (isBuffered && op === "write") core.buffered.push(step);
    if (ownsTraffic) core.traffic = noTraffic();
    core.stalledAt = undefined;
  }

  #statesOf(event: SystemEvent): string[] {
    const line = addressOf(event) / BigInt(this.machine.line);
    const states = this.#states.get(line) ?? Array<string>(this.machine.cores).fill(INVALID);
    this.#states.set(line, states);
    return states;
  }
}
