import { clockDomain, input, instance, module, output, register } from "snoopwire/hdl";
import { simulate } from "snoopwire/testbench";
import { expect, test } from "vitest";
import { Synchroniser } from "./synchroniser.js";

const Crossing = module("crossing", { raise: input(1), seen: output(1) }, (io) => {
  const flag = clockDomain("slow", () => register(1).flag);
  flag.set(io.raise);
  instance(Synchroniser(), { from: flag, to: io.seen }).synchroniser;
});

test("a slow clock's flag arrives two edges later", () => {
  const body = async ({ io, clock, tick, waves }) => {
    io.raise.set(1);
    await clock("slow").tick();
    io.raise.set(0);
    await tick(5);
    expect(`\n${waves("flag", "synchroniser.unsettled", "seen")}`).toMatchInlineSnapshot(`
      "
      cycle                   0    1    2    3    4    5    6    7
      flag                    0    0    1    1    1    0    0    0
      synchroniser.unsettled  0    0    0    1    1    1    0    0
      seen                    0    0    0    0    1    1    1    0"
    `);
  };
  return simulate(Crossing, body, { clocks: { slow: 25 } });
});
