import type { Core } from "../core.js";
import type { Plan, Setting, Workload } from "../workload.js";

/** Each core walks through lines of its own, and `visit` must leave the value that it is given in each. */
function walk(setting: Setting, visit: (core: Core, address: number, value: number) => Promise<void>): Plan {
  const { cores, rounds, allocate, wrap, expect } = setting;
  const arrays = Array.from({ length: cores }, (_, index) =>
    Array.from({ length: rounds }, (_, round) => allocate(`array${index}.${round}`)[0]),
  );
  return {
    async programs(core) {
      for (const [round, address] of arrays[core.index].entries()) await visit(core, address, wrap(round + 1));
    },
    check(read) {
      for (const [index, array] of arrays.entries()) {
        for (const [round, address] of array.entries())
          expect(`element ${round} of array ${index}`, read(address), wrap(round + 1));
      }
    },
  };
}

export const privateData: Workload = {
  name: "private",
  summary: "each core reads and then writes lines that no other uses",
  plan: (setting) =>
    walk(setting, async (core, address, value) => core.store(address, (await core.load(address)) + value)),
};

export const streamingStores: Workload = {
  name: "streaming-stores",
  summary: "each core computes, stores to a new line, and goes on",
  plan: (setting) =>
    walk(setting, async (core, address, value) => {
      // Long enough that the bus keeps up with all the cores.
      await core.work(32 * setting.cores);
      await core.store(address, value);
    }),
};
