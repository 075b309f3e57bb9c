import type { Logic } from "./logic.js";
import type { Term } from "./terms.js";

/** A statement in an `always` block. */
export type Step = Leaf | If | Case;
export type Leaf = Assign | Fail;

export interface Assign {
  readonly kind: "assign";
  readonly target: Term;
  readonly value: Term;
  /** Left out for a wire. */
  readonly clock?: string;
}

export interface Fail {
  readonly kind: "fail";
  readonly message: string;
  readonly values: readonly { readonly name: string; readonly term: Term; readonly isSigned: boolean }[];
  readonly clock: string;
}

export interface If {
  readonly kind: "if";
  readonly condition: Term;
  readonly ifSet: Step[];
  readonly ifClear: Step[];
}

export interface Case {
  readonly kind: "case";
  readonly subject: Term;
  readonly arms: readonly { readonly label: Term; readonly body: Step[] }[];
  readonly otherwise: Step[];
}

function bodiesOf(step: If | Case): Step[][] {
  return step.kind === "if" ? [step.ifSet, step.ifClear] : [...step.arms.map((arm) => arm.body), step.otherwise];
}

export function leavesIn(steps: readonly Step[]): Leaf[] {
  return steps.flatMap((step) => (step.kind === "if" || step.kind === "case" ? leavesIn(bodiesOf(step).flat()) : step));
}

/** The terms that the steps read, each as often as it is written. */
export function readsOf(steps: readonly Step[]): Term[] {
  return steps.flatMap((step) => {
    if (step.kind === "assign") return [...step.target.args, step.value];
    if (step.kind === "fail") return step.values.map(({ term }) => term);
    return [step.kind === "if" ? step.condition : step.subject, ...readsOf(bodiesOf(step).flat())];
  });
}

/** The steps with only some of their leaves, and only the branches that lead to those. */
export function keepOnly(logic: Logic, block: readonly Step[], isKept: (leaf: Leaf) => boolean): Step[] {
  const prune = (steps: readonly Step[]) => keepOnly(logic, steps, isKept);
  return block.flatMap((step): Step[] => {
    if (step.kind === "assign" || step.kind === "fail") return isKept(step) ? [step] : [];
    if (step.kind === "case") {
      const otherwise = prune(step.otherwise);
      const all = step.arms.map(({ label, body }) => ({ label, body: prune(body) }));
      const arms = all.filter(({ body }) => body.length + otherwise.length > 0);
      if (arms.length > 1) return [{ ...step, arms, otherwise }];
      if (arms.length === 0) return otherwise;
      return branch(logic, logic.compare("==", step.subject, arms[0].label), arms[0].body, otherwise);
    }
    return branch(logic, step.condition, prune(step.ifSet), prune(step.ifClear));
  });
}

/** An `if` with no empty arm, and with `if (a) if (b)` made `if (a && b)`. */
export function branch(logic: Logic, condition: Term, ifSet: Step[], ifClear: Step[] = []): Step[] {
  if (condition.op === "constant") return condition.bits ? ifSet : ifClear;
  if (ifSet.length === 0) return ifClear.length === 0 ? [] : branch(logic, logic.not(condition), ifClear);
  const [inner] = ifSet;
  const nests = ifSet.length === 1 && ifClear.length === 0 && inner.kind === "if" && inner.ifClear.length === 0;
  if (nests) return branch(logic, logic.arithmetic("&", condition, inner.condition), inner.ifSet);
  return [{ kind: "if", condition, ifSet, ifClear }];
}

/** Of the steps that set one wire, the leaves that no later step always overrides. */
export function liveLeaves(steps: readonly Step[]): Leaf[] {
  const live = steps.slice(Math.max(steps.findLastIndex(alwaysSets), 0));
  return live.flatMap((step) =>
    step.kind === "if" || step.kind === "case" ? bodiesOf(step).flatMap(liveLeaves) : step,
  );
}

function alwaysSets(step: Step): boolean {
  return step.kind === "assign" || step.kind === "fail" || bodiesOf(step).every((body) => body.some(alwaysSets));
}
