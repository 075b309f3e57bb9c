import type { Core } from "../core.js";

/** The compare, the branch and the pause of a real spin loop. */
const CYCLES_BETWEEN_LOADS = 8;

/** Waits for a word to have a value. The barrier keeps later loads from seeing anything older. */
export async function spinUntil(core: Core, address: number, value: number): Promise<void> {
  while ((await core.load(address)) !== value) await core.work(CYCLES_BETWEEN_LOADS);
  await core.rmb();
}
