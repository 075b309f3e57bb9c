import { simulate } from "snoopwire/testbench";
import { assert, describe, test } from "vitest";
import { Arbiter } from "./arbiter.js";

/** One cycle. Master 0 is the rightmost bit. */
type Cycle = [request: number, accept: number, grant: number];

function play(name: string, count: number, cycles: Cycle[], hint: string) {
  const bits = (value: number) => value.toString(2).padStart(count, "0");
  return simulate(
    Arbiter(count),
    async ({ io, tick }) => {
      for (const [cycle, [request, accept, grant]] of cycles.entries()) {
        io.request.set(request);
        io.accept.set(accept);
        const given = io.grant.value;
        if (given !== grant) {
          const fault = `In cycle ${cycle}, request is ${bits(request)} and grant is ${bits(given)}.`;
          assert.fail(`${fault} It should be ${bits(grant)}.\n${brokenRule(request, given) ?? hint}`);
        }
        await tick();
      }
    },
    { waveform: `out/${name}.vcd` },
  );
}

function brokenRule(request: number, grant: number): string | undefined {
  if (grant === 0) return "Somebody asks, so somebody must get the grant, in the same cycle.";
  if ((grant & ~request) !== 0) return "Only a master that asks may get the grant.";
  if ((grant & (grant - 1)) !== 0) return "Only one master may have the grant.";
  return undefined;
}

/** The cycles in which each grant is accepted at once. */
const accepted = (requests: number[], grants: number[]) =>
  requests.map((request, cycle): Cycle => [request, Number(request !== 0), grants[cycle]]);

describe("step 1: one grant", () => {
  test("a lone request is granted at once, and no request gets no grant", () => {
    const requests = [0b0000, 0b0001, 0b0100, 0b0100, 0b0000, 0b1000, 0b0010];
    return play("lone", 4, accepted(requests, requests), "Grant the one that asks.");
  });

  test("the first grant goes to the lowest-numbered request", async () => {
    for (let request = 1; request < 16; request++) {
      await play("first", 4, [[request, 1, request & -request]], "At the start, the search begins at master 0.");
    }
  });
});

describe("step 2: take turns", () => {
  test("four masters that always ask are served in a ring", () => {
    const cycles = accepted(Array(6).fill(0b1111), [0b0001, 0b0010, 0b0100, 0b1000, 0b0001, 0b0010]);
    return play("ring", 4, cycles, "With a fixed priority the others starve. Begin after the master served last.");
  });

  test("masters that do not ask are skipped", () => {
    const cycles = accepted(Array(4).fill(0b1001), [0b0001, 0b1000, 0b0001, 0b1000]);
    return play("skip", 4, cycles, "Begin after the master that was served, not one place on from where you began.");
  });
});

describe("step 3: wait for accept", () => {
  test("the turn stays until the grant is accepted", () => {
    const grants = [0b0001, 0b0001, 0b0001, 0b0010, 0b0010, 0b0100];
    const cycles = [0, 0, 1, 0, 1, 0].map((accept, cycle): Cycle => [0b1111, accept, grants[cycle]]);
    return play("accept", 4, cycles, "A master has had its turn only at an edge with accept set.");
  });

  test("the turn is remembered while nobody asks", () => {
    const cycles = accepted([0b0010, 0, 0, 0, 0b1111], [0b0010, 0, 0, 0, 0b0100]);
    return play("idle", 4, cycles, "Master 1 was served last. Idle cycles must not change that.");
  });
});

describe("step 4: any number of masters", () => {
  test.each([1, 2, 3, 4, 5, 8, 13])("%i, asking at random", (count) => {
    let [seed, last] = [count, count - 1];
    const random = (limit: number) => {
      seed = (seed * 48271) % 2147483647;
      return (seed >> 8) % limit;
    };
    const cycles = Array.from({ length: 300 }, (): Cycle => {
      const request = random(2 ** count) & random(2 ** count);
      const order = Array.from({ length: count }, (_, step) => (last + 1 + step) % count);
      const winner = order.find((master) => request & (1 << master));
      if (winner === undefined) return [request, 0, 0];
      const accept = random(2);
      if (accept) last = winner;
      return [request, accept, 1 << winner];
    });
    return play(`random-${count}`, count, cycles, `Search upwards from the last one accepted, and wrap at ${count}.`);
  });
});
