import { enumeration } from "snoopwire/hdl";
import { Simulator } from "snoopwire/sim";
import { simulate } from "snoopwire/testbench";
import { expect, test } from "vitest";
import { Random } from "../../sim/random.js";
import { Fifo } from "./fifo.js";

test("it fills, refuses an item while it is full, and drains in order", () =>
  simulate(Fifo(enumeration("Letter", ["a", "b", "c"]), 2), async ({ io, tick, until, fork, waves }) => {
    fork(async () => {
      io.push.valid.set(1);
      for (const letter of "bca") {
        io.push.data.set(letter);
        await until(io.push.ready);
      }
      io.push.valid.set(0);
    });
    await tick(3);
    io.pop.ready.set(1);
    await tick(3);
    expect(`\n${waves("push", "pop", "count")}`).toMatchInlineSnapshot(`
      "
      cycle       0    1    2    3    4    5    6
      push.valid  1    1    1    1    1    0    0
      push.ready  1    1    0    0    1    1    1
      push.data   b    c    a    a    a    a    a
      pop.valid   0    1    1    1    1    1    0
      pop.ready   0    0    0    1    1    1    1
      pop.data    a    b    b    b    c    a    c
      count       00   01   10   10   01   01   00"
    `);
  }));

test.each([1, 3, 4])("with a depth of %i it behaves as a list does, under random traffic", (depth) =>
  simulate(Fifo(8, depth), async ({ io: { push, pop, count }, tick }) => {
    const random = new Random(depth);
    const list = [];
    for (let cycle = 0; cycle < 300; cycle++) {
      const [hasRoom, hasItem] = [list.length < depth, list.length > 0];
      expect([push.ready.value, pop.valid.value, count.value]).toEqual([+hasRoom, +hasItem, list.length]);
      for (const port of [push.valid, push.data, pop.ready]) port.set(random.bits(port.width));
      if (hasItem && pop.ready.value) expect(pop.data.value).toBe(list.shift());
      if (hasRoom && push.valid.value) list.push(push.data.value);
      await tick();
    }
  }),
);

test("it needs room for an item", () => {
  expect(() => new Simulator(Fifo(8, 0))).toThrow("BAD DEPTH  fifo.items has a depth of 0");
});
