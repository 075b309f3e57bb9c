import { expect, test } from "vitest";
import { Random } from "../../sim/random.js";
import { HeldLines } from "./held-lines.js";

test("it agrees with a Map, and needs no more slots than there are lines held at once", () => {
  const lines = new HeldLines({ cores: 2, line: 16 });
  const random = new Random(1);
  const model = new Map();
  const wrong = [];
  let [mostHeld, highestSlot] = [0, 0];
  for (let step = 0; step < 30_000; step++) {
    const [low, high] = [0xffff_0000 + 16 * random.below(700), random.pick([0, 1, 0xffff_ffff])];
    const key = `${high} ${low}`;
    const slot = lines.slotOf(low + random.below(16), high);
    if (`${lines.high(slot)} ${lines.low(slot)}` !== key || lines.state(slot, 1) !== (model.get(key) ?? 0))
      wrong.push(step);
    const state = random.below(3);
    lines.setState(slot, 1, state);
    model.set(key, state);
    [mostHeld, highestSlot] = [Math.max(mostHeld, model.size), Math.max(highestSlot, slot)];
    if (state === 0 && model.delete(key)) lines.release(slot);
  }
  expect(wrong).toEqual([]);
  expect(highestSlot + 1).toBe(mostHeld);
});
