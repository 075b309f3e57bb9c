import { simulate } from "snoopwire/testbench";
import { expect, test } from "vitest";
import { Ram } from "./ram.js";

test("a word comes a cycle after its read, is old if written at that edge, and stays", () =>
  simulate(Ram(8, 4, [5, 6]), async ({ io: { read, write }, tick, waves }) => {
    read.enable.set(1);
    await tick();
    read.address.set(1);
    write.enable.set(1);
    write.address.set(1);
    write.data.set(9);
    await tick();
    write.enable.set(0);
    write.data.set(0);
    await tick();
    read.enable.set(0);
    read.address.set(0);
    await tick();
    expect(`\n${waves("read", "write")}`).toMatchInlineSnapshot(`
      "
      cycle          0    1    2    3    4
      read.enable    1    1    1    0    0
      read.address   00   01   01   00   00
      read.data      0    5    6    9    9
      write.enable   0    1    0    0    0
      write.address  00   01   01   01   01
      write.data     0    9    0    0    0"
    `);
  }));
