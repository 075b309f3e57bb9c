import { array, enumeration, input, memory, module, register, signed, triState } from "snoopwire/hdl";
import { Simulator } from "snoopwire/sim";
import { expect, test } from "vitest";
import { messageOf } from "../hdl/lang/message-of.js";
import { History } from "./history.js";
import { Tap } from "./tap.js";
import { textWaves } from "./text.js";

const ports = {
  lines: array(2, input(3)),
  level: input(signed(4)),
  mode: input(enumeration("Mode", ["off", "running"])),
  wide: input(72),
  bus: triState(64),
};
const Sampler = module("sampler", ports, () => {
  const { count } = register(32);
  count.set(count.add(1));
  memory(8, 2).words.write(1, count.truncate(8));
});

function record(options = {}) {
  const simulator = new Simulator(Sampler, options);
  const history = new History(new Tap(simulator));
  return { simulator, history, waves: (paths, from, to) => `\n${textWaves(history, paths, from, to)}` };
}

test.each(["compiled", "interpreter"])("each kind of value has its own form, on the %s engine", (engine) => {
  const { simulator, waves } = record({ engine });
  const { io } = simulator;
  simulator.step();
  io.lines[1].set(2);
  io.level.set(-3);
  io.mode.set("running");
  io.wide.set(1n << 71n);
  io.bus.set(10);
  simulator.step();
  expect(waves([...Object.keys(ports), "words.1"])).toBe(`
cycle    0    1                     2
lines.0  000  000                   000
lines.1  000  010                   010
level    0    -3                    -3
mode     off  running               running
wide     0    0x800000000000000000  0x800000000000000000
bus      z    0xa                   0xa
words.1  0    0                     1`);
});

test("a range shows only the cycles that there have been", () => {
  const { simulator, waves } = record();
  simulator.step(5);
  expect(waves(["count"], 1, 2)).toBe("\ncycle  1    2\ncount  1    2");
  expect(waves(["count"], 4, 99)).toBe("\ncycle  4    5\ncount  4    5");
});

test("after a restore, the cycles that were undone are gone", () => {
  const { simulator, waves } = record();
  simulator.step();
  const snapshot = simulator.save();
  simulator.step(4);
  snapshot.restore();
  simulator.io.level.set(1);
  simulator.step();
  expect(waves(["count", "level"])).toBe("\ncycle  0    1    2\ncount  0    1    2\nlevel  0    1    1");
});

test("a very long run keeps its end, with the values that changed long before", () => {
  const { simulator, history, waves } = record();
  simulator.io.level.set(7);
  simulator.step(2 ** 20);
  expect(history.cycles([], 0, 1000)).toEqual([]);
  expect(waves(["count", "level"], 2 ** 20)).toBe("\ncycle  1048576\ncount  0x100000\nlevel  7");
});

test("an unknown path lists the known ones", () => {
  const { history } = record();
  const message = messageOf(() => textWaves(history, ["line"])); // [waves]
  expect(message).toMatchInlineSnapshot(`
    "UNKNOWN SIGNAL  no signal line was recorded
      at [waves]
      Paths start with one of: reset, lines, level, mode, wide, bus, count, words."
  `);
});
