import { simulate } from "snoopwire/testbench";
import { expect, test } from "vitest";
import { Counter } from "./counter.js";

test("it counts while it is enabled, and wraps", () =>
  simulate(Counter(8, 2), async ({ io, tick, waves }) => {
    io.enable.set(1);
    await tick(2);
    io.enable.set(0);
    await tick();
    io.enable.set(1);
    await tick(2);
    expect(`\n${waves("enable", "count", "wraps")}`).toMatchInlineSnapshot(`
      "
      cycle   0    1    2    3    4    5
      enable  1    1    0    1    1    1
      count   0    1    2    2    0    1
      wraps   0    0    0    1    0    0"
    `);
  }));

test("a reset takes it back to 0", () =>
  simulate(Counter(16), async ({ io, tick, reset }) => {
    io.enable.set(1);
    await tick(1000);
    expect(io.count.value).toBe(1000);
    await reset();
    expect(io.count.value).toBe(0);
  }));
