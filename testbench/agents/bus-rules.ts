import type { Machine } from "../../hdl/coherence/machine.js";
import type { Transaction } from "../../hdl/protocols/table.js";
import { hex } from "../system/events.js";
import { ViolationError } from "../system/violation.js";
import { PAYLOADS } from "./words.js";

/** The bus's wires just before one edge. Masters are given by name. */
export interface BusCycle {
  readonly cycle: number;
  readonly phase: "arbitrate" | "address" | "snoop" | "data" | "finish";
  readonly command: Transaction | "none";
  readonly address: bigint;
  readonly byteEnable: number;
  readonly shared: boolean;
  readonly retry: boolean;
  readonly toMemory: boolean;
  readonly valid: boolean;
  readonly stall: boolean;
  readonly grants: readonly string[];
  readonly offers: readonly string[];
  readonly selects: readonly string[];
}

const ANSWERS = ["shared", "retry", "toMemory"] as const;

/** The rules of the bus. It is shown every cycle, in order. */
export class BusRules {
  #before: BusCycle | undefined;
  /** The latest snoop phase. */
  #snoop: BusCycle | undefined;
  /** The snoop phase of a retried transaction that has not been repeated yet. */
  #blocked: BusCycle | undefined;
  #beats = 0;

  constructor(private readonly machine: Machine) {}

  check(now: BusCycle): void {
    this.#checkPhase(now);
    this.#checkGrant(now);
    if (now.phase === "address") this.#checkStart(now);
    else if (now.phase !== "arbitrate") this.#checkHeld(now);
    if (now.phase === "snoop") this.#checkAnswers(now);
    this.#checkData(now);
    this.#before = now;
  }

  #checkPhase(now: BusCycle): void {
    const allowed = this.#nextPhases();
    if (allowed.includes(now.phase)) return;
    fail("phase-order", now, `the phase is ${now.phase}, and should be ${allowed.join(" or ")}`);
  }

  #nextPhases(): BusCycle["phase"][] {
    const before = this.#before;
    if (!before || before.phase === "arbitrate" || before.phase === "finish") return ["arbitrate", "address"];
    if (before.command === "none") return ["finish"];
    if (before.phase === "address") return ["snoop"];
    if (before.phase === "snoop" && before.retry) return ["arbitrate"];
    const beats = { line: this.machine.beats, word: 1, nothing: 0 }[PAYLOADS[before.command]];
    return [this.#beats < beats ? "data" : "finish"];
  }

  #checkGrant(now: BusCycle): void {
    if (now.grants.length === (now.phase === "arbitrate" ? 0 : 1)) return;
    fail("one-master", now, `the ${now.phase} phase has a grant for ${now.grants.join(" and ") || "nobody"}`);
  }

  #checkStart(now: BusCycle): void {
    const blocked = this.#blocked;
    this.#beats = 0;
    this.#snoop = undefined;
    if (!blocked) return;
    const lineOf = ({ address }: BusCycle) => address / BigInt(this.machine.line);
    if (now.grants[0] === blocked.grants[0]) this.#blocked = undefined;
    else if (now.command !== "BusWB" || lineOf(now) !== lineOf(blocked)) {
      fail("retry-order", now, `${describe(now)} comes before the retried ${describe(blocked)} is repeated`);
    }
  }

  #checkHeld(now: BusCycle): void {
    const before = this.#before as BusCycle;
    if (describe(now) !== describe(before)) fail("held-steady", now, `${describe(before)} became ${describe(now)}`);
    if (now.byteEnable !== before.byteEnable) fail("held-steady", now, `the byte enables of ${describe(now)} changed`);
    // A line that stays set does no harm. One that rises now was meant for the snoop phase, and nobody heard it.
    const snoop = this.#snoop;
    const late = snoop && before === snoop && ANSWERS.find((line) => now[line] && !snoop[line]);
    if (late) fail("late-answer", now, `\`${late}\` rises after the snoop phase of ${describe(now)}`);
  }

  #checkAnswers(now: BusCycle): void {
    this.#snoop = now;
    if (now.retry) this.#blocked = now;
    if (now.offers.includes(now.grants[0]))
      fail("own-answer", now, `${describe(now)} gets an offer from its own master`);
    if (now.command === "BusWB" && now.retry) fail("write-back-retried", now, `${describe(now)} is retried`);
    if (now.toMemory && !now.retry && now.offers.length === 0 && PAYLOADS[now.command as Transaction] === "line") {
      fail("to-memory-without-offer", now, `\`toMemory\` is set for ${describe(now)}, but no cache offers the line`);
    }
  }

  #checkData(now: BusCycle): void {
    if (now.valid && now.phase !== "data") fail("stray-data", now, `\`valid\` is set in the ${now.phase} phase`);
    if (now.valid && !now.stall) this.#beats++;
    if (now.selects.length > 1) fail("one-supplier", now, `${now.selects.join(" and ")} are selected at once`);
    const [selected] = now.selects;
    if (selected && !this.#snoop?.offers.includes(selected)) {
      fail("one-supplier", now, `${selected} is selected, but made no offer`);
    }
  }
}

function describe({ grants, command, address }: BusCycle): string {
  return `${command} ${hex(address)} of ${grants[0]}`;
}

function fail(rule: string, { cycle }: BusCycle, fault: string): never {
  throw new ViolationError({ rule, cycle, message: `The bus rule ${rule} is broken in cycle ${cycle}: ${fault}` });
}
