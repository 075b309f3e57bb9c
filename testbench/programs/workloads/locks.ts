import type { Core } from "../core.js";
import type { Plan, Setting, Workload } from "../workload.js";
import { spinUntil } from "./spin.js";

const CYCLES_HELD = 100;

/** Each core takes a lock, and adds one to the total that it guards. */
function countUnderLock(setting: Setting, acquire: (core: Core, lock: number) => Promise<void>): Plan {
  const { cores, rounds, allocate, wrap, expect } = setting;
  const [[lock], [total]] = [allocate("lock"), allocate("total")];
  return {
    async programs(core) {
      for (let round = 0; round < rounds; round++) {
        // An atomic is a full barrier, so nothing more is needed before the load.
        await acquire(core, lock);
        const count = await core.load(total);
        await core.work(CYCLES_HELD);
        await core.store(total, wrap(count + 1));
        await core.storeRelease(lock, 0);
        await core.work(CYCLES_HELD);
      }
    },
    check: (read) => expect("the total", read(total), wrap(cores * rounds)),
  };
}

export const testAndSet: Workload = {
  name: "test-and-set",
  summary: "a lock whose waiters write, so its line never rests",
  plan: (setting) =>
    countUnderLock(setting, async (core, lock) => {
      while ((await core.swap(lock, 1)) !== 0);
    }),
};

export const testAndTestAndSet: Workload = {
  name: "test-and-test-and-set",
  summary: "a lock whose waiters read, each in its own cache",
  plan: (setting) =>
    countUnderLock(setting, async (core, lock) => {
      do await spinUntil(core, lock, 0);
      while ((await core.swap(lock, 1)) !== 0);
    }),
};
