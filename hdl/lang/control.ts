import { register } from "./declarations.js";
import { allOf } from "./functions.js";
import { Location } from "./location.js";
import { type Named, named } from "./naming.js";
import { abandon, currentScope, inScope, report } from "./scope.js";
import type { Signal } from "./signal.js";
import type { Branch, Statement } from "./statements.js";
import { type Data, enumeration } from "./types.js";
import { type AnyValue, type Operand, toCondition, Value } from "./value.js";

export interface When {
  elseWhen(condition: Operand, body: () => void): When;
  otherwise(body: () => void): void;
}

/** The hardware's `if`. The body runs once, now; what it sets applies in the cycles in which the condition holds. */
export function when(condition: Operand, body: () => void): When {
  const branch: Branch = { kind: "branch", arms: [], otherwise: [] };
  currentScope().block.push(branch);
  // That no arm so far applies. It grows with the chain, so that a long chain stays cheap.
  let noneSoFar: Value[] = [];
  let isClosed = false;
  const checkOpen = (method: string) => {
    const hint = "A when() has one .otherwise(), which comes last.";
    if (isClosed) report("AFTER OTHERWISE", (path) => `.${method}() in ${path} can never apply`, hint);
  };
  const chain: When = {
    elseWhen(operand, armBody) {
      checkOpen("elseWhen");
      if (typeof operand === "boolean") {
        const hint = "Write a.not() for !a, and a.eq(b) for a === b. To choose by a parameter, use a plain if.";
        report("NOT A SIGNAL", (path) => `when() in ${path} is given the JavaScript value ${operand}`, hint);
      }
      const armCondition = toCondition(operand, "when()");
      branch.arms.push({ condition: armCondition, body: collect([...noneSoFar, armCondition], armBody) });
      noneSoFar = [allOf(...noneSoFar, armCondition.not())];
      return chain;
    },
    otherwise(lastBody) {
      checkOpen("otherwise");
      isClosed = true;
      branch.otherwise.push(...collect(noneSoFar, lastBody));
    },
  };
  return chain.elseWhen(condition, body);
}

/** The hardware's `switch`. With a case for every member of an enum, it needs no `otherwise`. */
export function switchOn<T extends Data>(
  subject: Value<T>,
  cases: { readonly [Case in NoInfer<T>]?: () => void },
  otherwise?: () => void,
): void {
  const { block } = currentScope();
  if (!(subject instanceof Value)) {
    const hint = "Give it one signal. To choose by a parameter, use a plain switch.";
    abandon("NOT A SIGNAL", (path) => `switchOn() in ${path} is given a JavaScript value`, hint);
  }
  const { enum: names, width } = subject.type;
  const branch: Branch = { kind: "branch", arms: [], otherwise: [], subject };
  block.push(branch);
  for (const [key, body] of Object.entries<(() => void) | undefined>(cases)) {
    const condition = subject.eq((names || !/^-?\d+$/.test(key) ? key : BigInt(key)) as Operand<T>);
    if (body) branch.arms.push({ condition, body: collect([condition], body) });
  }
  const isComplete = branch.arms.length === (names?.members.length ?? 2 ** width);
  if (otherwise) branch.otherwise = collect([allOf(...branch.arms.map((arm) => arm.condition.not()))], otherwise);
  else if (isComplete) branch.otherwise = branch.arms.pop()?.body ?? [];
}

/** A register whose states are the keys, with the logic of each state. It starts in the first. */
export function stateMachine<State extends string>(
  states: Record<State, (goTo: (next: NoInfer<State>) => void) => void>,
): Named<Signal<State>> {
  const members = Object.keys(states) as State[];
  return named((name) => {
    // The register takes the name in this declaration's place.
    currentScope().names.delete(name);
    const state = register(enumeration(name, members))[name] as Signal<State>;
    const cases = members.map((member) => [member, () => states[member]((next) => state.set(next))]);
    switchOn(state, Object.fromEntries(cases));
    return state;
  });
}

/** Registers, memory writes, checks and instances in the body follow the named clock, which the kernel drives. */
export function clockDomain<T>(clock: string, body: () => T): T {
  if (typeof clock === "string") return inScope({ ...currentScope(), clock }, body);
  const hint = "Clocks come from the kernel, by name. Use an enable: register(8, { enable }), or when(enable, …).";
  report("DERIVED CLOCK", (path) => `${path} uses a signal as a clock`, hint);
  return body();
}

/** Stops the run if the condition is false at a clock edge. `values` are shown with the message. */
export function assert(condition: Operand, message: string, values: Record<string, AnyValue> = {}): void {
  const { block, clock } = currentScope();
  const location = new Location();
  if (!Object.values(values).every((value) => value instanceof Value)) {
    const hint = "Show single signals, and write fixed values into the message.";
    abandon("NOT A SIGNAL", (path) => `assert() in ${path} is given a JavaScript value to show`, hint);
  }
  block.push({ kind: "assert", condition: toCondition(condition, "assert()"), message, values, clock, location });
}

/** Counts the clock edges at which the condition holds. */
export function cover(condition: Operand, name: string): void {
  const { block, clock } = currentScope();
  block.push({ kind: "cover", condition: toCondition(condition, "cover()"), name, clock, location: new Location() });
}

function collect(conditions: Value[], body: () => void): Statement[] {
  const scope = currentScope();
  if (typeof body !== "function") {
    const hint = "Write when(go, () => count.set(1)), not when(go, count.set(1)).";
    abandon("NOT A FUNCTION", (path) => `a branch in ${path} has no function for its body`, hint);
  }
  const block: Statement[] = [];
  inScope({ ...scope, block, conditions: [...scope.conditions, ...conditions] }, body);
  return block;
}
