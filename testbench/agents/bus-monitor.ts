import type { Machine } from "../../hdl/coherence/machine.js";
import type { busPort } from "../../hdl/coherence/ports.js";
import { anyOf, type Value } from "../../hdl/lang/index.js";
import type { Transaction } from "../../hdl/protocols/table.js";
import type { Probe, Probes } from "../../sim/probe.js";
import type { Bench } from "../bench.js";
import { hex } from "../system/events.js";
import { type BusCycle, BusRules } from "./bus-rules.js";
import { type Address, laneOf, PAYLOADS, wordsOfBeat } from "./words.js";

export interface BusTransaction {
  /** A core's name, or `"peer"`. */
  master: string;
  command: Transaction;
  /** A number, unless it needs a bigint. */
  address: Address;
  /** The cycles of its address phase, and of its last phase. */
  start: number;
  end: number;
  shared: boolean;
  /** It was blocked, and had no effect. */
  retried: boolean;
  toMemory: boolean;
  /** Who answered a read: a master's name or `"memory"`. */
  supplier: string | null;
  /** The words that moved: a line, one word or none. */
  data: number[];
}

export interface BusWires {
  readonly bus: Probes<ReturnType<typeof busPort>>;
  readonly masters: readonly { name: string; grant: Probe; offer: Probe; select: Probe }[];
}

/** Turns the bus's wires into transactions, and fails the test in the cycle that breaks one of the bus's rules. */
export class BusMonitor {
  /** All that have ended, the oldest first. A master that has the bus and sends `none` leaves no entry. */
  readonly transactions: BusTransaction[] = [];
  readonly #ends: Value;
  #open: BusTransaction | undefined;

  /** @internal */
  constructor(
    private readonly bench: Pick<Bench, "until" | "model">,
    private readonly machine: Machine,
    private readonly wires: BusWires,
    cycle: () => number,
  ) {
    const { phase, command, retry } = wires.bus;
    const rules = new BusRules(machine);
    this.#ends = anyOf(phase.eq("finish").and(command.ne("none")), phase.eq("snoop").and(retry));
    bench.model(() => {
      const now = this.#sample(cycle());
      rules.check(now);
      this.#record(now);
    });
  }

  /** Waits for the next transaction to end. */
  async next(): Promise<BusTransaction> {
    await this.bench.until(this.#ends);
    return this.transactions[this.transactions.length - 1];
  }

  /** A line of text for each transaction, such as `"P0 BusRd 0x40 shared, from P1"`. */
  log(): string[] {
    return this.transactions.map(({ master, command, address, shared, retried, toMemory, supplier }) => {
      const answers = [shared && "shared", supplier && `from ${supplier}`, toMemory && "to memory"];
      return `${master} ${command} ${hex(address)} ${retried ? "retried" : answers.filter(Boolean).join(", ")}`.trim();
    });
  }

  #sample(cycle: number): BusCycle {
    const { bus, masters } = this.wires;
    const isSet = (line: Probe) => line.bigint === 1n;
    const having = (line: "grant" | "offer" | "select") =>
      masters.filter((master) => isSet(master[line])).map(({ name }) => name);
    return {
      cycle,
      phase: bus.phase.value,
      command: bus.command.value,
      address: bus.address.bigint,
      byteEnable: bus.byteEnable.value,
      shared: isSet(bus.shared),
      retry: isSet(bus.retry),
      toMemory: isSet(bus.toMemory),
      valid: isSet(bus.valid),
      stall: isSet(bus.stall),
      grants: having("grant"),
      offers: having("offer"),
      selects: having("select"),
    };
  }

  #record(now: BusCycle): void {
    const { cycle, phase, command, address } = now;
    if (command === "none" || phase === "arbitrate") return;
    this.#open ??= {
      master: now.grants[0],
      command,
      address: address > Number.MAX_SAFE_INTEGER ? address : Number(address),
      start: cycle,
      end: cycle,
      shared: false,
      retried: false,
      toMemory: false,
      supplier: null,
      data: [],
    };
    const open = this.#open;
    open.end = cycle;
    if (phase === "snoop") Object.assign(open, { shared: now.shared, retried: now.retry, toMemory: now.toMemory });
    if (phase === "data" && now.valid && !now.stall) {
      const words = wordsOfBeat(this.machine, this.wires.bus.data.bigint);
      open.data.push(...(PAYLOADS[command] === "word" ? [words[laneOf(this.machine, address)]] : words));
      if (command === "BusRd" || command === "BusRdX") open.supplier = now.selects[0] ?? "memory";
    }
    if (phase !== "finish" && !open.retried) return;
    this.transactions.push(open);
    this.#open = undefined;
  }
}
