import { Simulator } from "snoopwire/sim";
import { describe, expect, test } from "vitest";
import {
  array,
  connect,
  enumeration,
  flip,
  input,
  instance,
  memory,
  module,
  output,
  register,
  signed,
  stateMachine,
  switchOn,
  when,
  wire,
  wiredOr,
} from "./index.js";

describe.each(["compiled", "interpreter"])("on the %s engine", (engine) => {
  /** The output before each edge, as the input takes these values in turn. */
  const responses = (from, to, body, values) => {
    const simulator = new Simulator(module("top", { from: input(from), to: output(to) }, body), { engine });
    return values.map((value) => {
      simulator.io.from.set(value);
      const seen = simulator.io.to.value;
      simulator.step();
      return seen;
    });
  };

  test("the first arm that holds applies, and the last set wins", () => {
    const body = ({ from, to }) => {
      to.set(0);
      when(from.bit(0), () => to.set(1)).elseWhen(from.bit(1), () => to.set(2));
      when(from.eq(7), () => to.set(3));
    };
    expect(responses(3, 2, body, [0, 1, 2, 3, 7])).toEqual([0, 1, 2, 1, 3]);
  });

  test("switchOn takes numbers, and needs no otherwise for a whole enum", () => {
    const bySign = ({ from, to }) => switchOn(from, { [-1]: () => to.set(1), 2: () => to.set(2) }, () => to.set(0));
    expect(responses(signed(4), 2, bySign, [-1, 2, 7])).toEqual([1, 2, 0]);
    const Odd = enumeration("Odd", ["valueOf", "constructor", "7"]);
    const byName = ({ from, to }) =>
      switchOn(from, { valueOf: () => to.set(1), constructor: () => to.set(2), 7: () => to.set(3) });
    expect(responses(Odd, 2, byName, ["7", "valueOf", "constructor"])).toEqual([3, 1, 2]);
  });

  test("a register starts at its reset value, and follows its enable", () => {
    const body = ({ from, to }) => {
      const { count } = register(4, { reset: 14, enable: from });
      count.set(count.add(1));
      to.set(count);
    };
    expect(responses(1, 4, body, [1, 0, 1, 1, 0])).toEqual([14, 15, 15, 0, 1]);
  });

  test("a state machine starts in its first state", () => {
    const body = ({ from, to }) => {
      const { step } = stateMachine({
        idle: (goTo) => when(from, () => goTo("armed")),
        armed: (goTo) => goTo("fired"),
        fired: (goTo) => when(from.not(), () => goTo("idle")),
      });
      to.set(step.asUnsigned());
    };
    expect(responses(1, 2, body, [0, 1, 0, 1, 0, 0])).toEqual([0, 0, 1, 2, 2, 0]);
  });

  test("a memory reads old data in the cycle of a write, lets the later write win, and ends at its depth", () => {
    const body = ({ from, to }) => {
      const { words } = memory(8, 3, [10, 11]);
      words.write(from, 1);
      when(from.ne(0), () => words.write(from, 2));
      to.set(words.read(from));
    };
    expect(responses(2, 8, body, [0, 0, 1, 1, 2, 3, 3])).toEqual([10, 1, 11, 2, 0, 0, 0]);
  });

  test("a wired-OR net joins the drivers of all instances, under their own conditions", () => {
    const voterOf = (mask) =>
      module("voter", { code: input(2), line: wiredOr(4) }, (io) => {
        when(io.code.eq(0), () => {})
          .elseWhen(io.code.eq(1), () => io.line.drive(1))
          .otherwise(() => io.line.drive(mask));
      });
    const body = ({ from, to }) => {
      const { line } = wire(wiredOr(4));
      for (const mask of [4, 8]) instance(voterOf(mask), { code: from, line })[`voter${mask}`];
      to.set(line);
    };
    expect(responses(2, 4, body, [0, 1, 2])).toEqual([0, 1, 12]);
  });

  test("connect joins a bundle to its flipped twin, each field in its own direction", () => {
    const link = { ask: output(4), answers: array(2, input(4)) };
    const Asker = module("asker", { link, from: input(4), sum: output(4) }, (io) => {
      io.link.ask.set(io.from);
      io.sum.set(io.link.answers[0].add(io.link.answers[1]));
    });
    const Answerer = module("answerer", { link: flip(link) }, ({ link: { ask, answers } }) => {
      connect(answers, [ask, ask.add(1)]);
    });
    const body = ({ from, to }) => {
      const { asker } = instance(Asker, { from, sum: to });
      connect(asker.link, instance(Answerer).answerer.link);
    };
    expect(responses(4, 4, body, [0, 3])).toEqual([1, 7]);
  });

  test("a very long chain of logic does not overflow the stack", () => {
    const body = ({ from, to }) => {
      let value = from;
      for (let link = 0; link < 20_000; link++) value = link % 10 ? value.add(from) : wire(value)[`link${link}`];
      to.set(value);
    };
    expect(responses(16, 16, body, [1])).toEqual([18_001]);
  });

  test("nor does a very long switch", () => {
    const body = ({ from, to }) => {
      const { held } = register(16);
      const table = (target) => Object.fromEntries(array(4096, 0).map((_, key) => [key, () => target.set(key * 3)]));
      switchOn(from, table(held));
      const { now } = wire(16);
      switchOn(from, table(now));
      to.set(held.add(now));
    };
    expect(responses(12, 16, body, [4095, 1, 2047, 2048])).toEqual([12_285, 12_288, 6144, 12_285]);
  });
});
