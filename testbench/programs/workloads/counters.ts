import type { Plan, Setting, Workload } from "../workload.js";

/** Each core counts in a word that no other core touches. */
function countIn(counters: readonly number[], { rounds, wrap, expect }: Setting): Plan {
  return {
    async programs(core) {
      const counter = counters[core.index];
      for (let round = 0; round < rounds; round++) {
        const count = await core.load(counter);
        await core.store(counter, wrap(count + 1));
        await core.work(4);
      }
    },
    check(read) {
      for (const [index, counter] of counters.entries()) expect(`counter ${index}`, read(counter), wrap(rounds));
    },
  };
}

export const falseSharing: Workload = {
  name: "false-sharing",
  summary: "each core counts in its own word, and the words share a line",
  plan: (setting) => countIn(setting.allocate("counters", setting.cores), setting),
};

export const padded: Workload = {
  name: "padded",
  summary: "the same, with a line for each counter",
  plan(setting) {
    const counters = Array.from({ length: setting.cores }, (_, index) => setting.allocate(`counter${index}`)[0]);
    return countIn(counters, setting);
  },
};
