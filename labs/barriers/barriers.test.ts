import { readFileSync } from "node:fs";
import { type LitmusOptions, litmus } from "snoopwire/testbench";
import { assert, describe, test } from "vitest";

interface Step {
  file: string;
  original: string;
  machine: LitmusOptions;
  wrong: string;
}

const STEPS: Step[] = [
  {
    file: "publish.litmus",
    original: "original-publish.litmus",
    machine: { storeBuffer: "relaxed" },
    wrong: "P1 can see a record that is ready but not filled in",
  },
  {
    file: "mailbox.litmus",
    original: "original-mailbox.litmus",
    machine: { storeBuffer: "relaxed", invalidateQueue: true },
    wrong: "P1 can see the flag and find no letter",
  },
  {
    file: "dekker.litmus",
    original: "original-dekker.litmus",
    machine: { storeBuffer: "fifo" },
    wrong: "both cores can take the lock",
  },
  {
    file: "seqlock.litmus",
    original: "original-seqlock.litmus",
    machine: { storeBuffer: "relaxed", invalidateQueue: true },
    wrong: "P1 can trust a pair that does not belong to the count",
  },
];

const BARRIER = /smp_(mb|wmb|rmb)\s*\(\s*\)\s*;/g;

/** Comments become spaces, so that every line keeps its number. */
const read = (file: string) =>
  readFileSync(file, "utf8").replace(/\/\/.*|\/\*[\s\S]*?\*\//g, (comment) => comment.replace(/./g, " "));
const withoutBarriers = (file: string) => read(file).replace(BARRIER, "").replace(/\s/g, "");

async function explore(text: string, file: string, options: LitmusOptions) {
  const [result] = (await litmus({ text, file }, options)).tests;
  assert.isNotNull(result.reachable, `The search of ${file} ended with no verdict`);
  return result;
}

describe.each(STEPS.map((step, index) => [index + 1, step.file, step] as const))("step %i: %s", (_, file, step) => {
  const { original, machine, wrong } = step;

  test("only barriers are added", () => {
    if (withoutBarriers(file) === withoutBarriers(original)) return;
    assert.fail(`${file} differs from ${original} in more than smp_mb(); smp_wmb(); and smp_rmb(); statements.`);
  });

  test("the wrong outcome cannot happen", async () => {
    const waveform = (name: string) => ({ path: `out/${name}.vcd` });
    const { reachable, witness, files } = await explore(read(file), file, { ...machine, waveform });
    if (!reachable) return;
    const events = witness?.events.map(({ cycle, text }) => `  cycle ${String(cycle).padStart(3)}  ${text}`) ?? [];
    const where = [`Waveform: gtkwave ${files.gtkw}`, `Report: ${files.html}`];
    assert.fail([`In ${file}, ${wrong}. Here is how.`, `  ${witness?.start}`, ...events, ...where].join("\n"));
  });

  test("no barrier is spare, or stronger than it need be", async () => {
    const text = read(file);
    for (const { 0: barrier, 1: kind, index } of text.matchAll(BARRIER)) {
      const [before, after] = [text.slice(0, index), text.slice(index + barrier.length)];
      const cheaper = kind === "mb" ? ["", "smp_wmb();", "smp_rmb();"] : [""];
      for (const other of cheaper) {
        if ((await explore(before + other + after, file, { ...machine, witnesses: 0 })).reachable) continue;
        const fault = other ? "is stronger than it need be" : "is not needed, given the others";
        const hint = "On this machine, which two accesses could change places across it, and would that matter?";
        assert.fail(`${file}:${before.split("\n").length}: this smp_${kind}() ${fault}.\n${hint}`);
      }
    }
  });
});
