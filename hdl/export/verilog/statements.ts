import type { Expressions } from "./expressions.js";
import { flat, indent, type Layout, surround, toLines } from "./layout.js";
import { escapeFormat } from "./names.js";
import { withSign } from "./operators.js";
import { type Case, type Fail, type If, leavesIn, type Step } from "./steps.js";

export function writeAlways(expressions: Expressions, event: string, steps: readonly Step[]): string[] {
  return [`always @${event} begin`, ...indent(writeSteps(expressions, steps)), "end"];
}

function writeSteps(expressions: Expressions, steps: readonly Step[]): string[] {
  return steps.flatMap((step) => {
    if (step.kind === "if") return writeIf(expressions, step);
    if (step.kind === "case") return writeCase(expressions, step);
    if (step.kind === "fail") return writeFail(expressions, step);
    const { target, value, clock } = step;
    const left = target.op === "name" ? target.name : flat(expressions.writeOut(target, target.name).text);
    const right = expressions.write(value, target.name).text;
    return toLines(surround(`${left} ${clock === undefined ? "=" : "<="} `, right, ";"));
  });
}

/** What a branch is about, for naming the wires in its condition. */
function ownerOf(step: Step): string {
  const [leaf] = leavesIn([step]);
  return leaf.kind === "assign" ? leaf.target.name : "assertion";
}

function writeIf(expressions: Expressions, first: If): string[] {
  const arms: { head: Layout; body: string[] }[] = [];
  let rest: readonly Step[] = [first];
  let isSimple = true;
  const addArm = (head: Layout, steps: readonly Step[]) => {
    const body = writeSteps(expressions, steps);
    isSimple &&= body.length === 1 && steps[0].kind === "assign" && flat(head).length + body[0].length < 100;
    arms.push({ head, body });
  };
  for (let [step] = rest; rest.length === 1 && step.kind === "if"; [step] = rest) {
    const condition = expressions.write(step.condition, ownerOf(step)).text;
    addArm(surround(arms.length === 0 ? "if (" : "else if (", condition, ")"), step.ifSet);
    rest = step.ifClear;
  }
  if (rest.length > 0) addArm("else", rest);
  if (isSimple) return arms.map(({ head, body }) => `${flat(head)} ${body[0]}`);
  const blocks = arms.flatMap(({ head, body }, index) => [
    ...toLines(surround(index > 0 ? "end " : "", head, " begin")),
    ...indent(body),
  ]);
  return [...blocks, "end"];
}

function writeCase(expressions: Expressions, step: Case): string[] {
  const owner = ownerOf(step);
  const subject = expressions.write(step.subject, owner).text;
  const otherwise = writeSteps(expressions, step.otherwise);
  // Arms that do the same share one body, and those that do what the default does are left to it.
  const arms = new Map<string, { labels: string[]; body: string[] }>();
  for (const arm of step.arms) {
    const body = writeSteps(expressions, arm.body);
    const key = body.join("\n");
    const labels = [...(arms.get(key)?.labels ?? []), flat(expressions.write(arm.label, owner).text)];
    arms.set(key, { labels, body });
  }
  const takesArms = arms.size > 1 && arms.delete(otherwise.join("\n"));
  const member = takesArms ? undefined : expressions.remainingMember(step.arms.map(({ label }) => label));
  const items = [
    ...[...arms.values()].flatMap(({ labels, body }) => writeArm(labels.join(", "), body)),
    ...writeArm("default", otherwise, member ? ` // ${member}` : ""),
  ];
  return [...toLines(surround("case (", subject, ")")), ...indent(items), "endcase"];
}

function writeArm(labels: string, body: readonly string[], note = ""): string[] {
  return body.length > 1
    ? [`${labels}: begin${note}`, ...indent(body), "end"]
    : [`${labels}: ${body[0] ?? ";"}${note}`];
}

function writeFail(expressions: Expressions, { message, values }: Fail): string[] {
  const formats = values.map(({ name, isSigned }) => `${escapeFormat(name)} = ${isSigned ? "%0d" : "0x%0h"}`);
  const details = values.length > 0 ? ` (${formats.join(", ")})` : "";
  const shown = values.map(({ term, isSigned }) => flat(withSign(expressions.write(term, "assertion"), isSigned).text));
  return [
    `$display(${[`"ASSERTION FAILED  %m: ${escapeFormat(message)}${details}"`, ...shown].join(", ")});`,
    "$stop;",
  ];
}
