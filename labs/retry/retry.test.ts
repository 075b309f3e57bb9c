import { protocols } from "snoopwire/hdl";
import { assertConformance, run } from "snoopwire/testbench";
import { assert, describe, test } from "vitest";
import { type SnoopBench, simulateSnoop } from "./snoop-bench.js";
import { RetrySnoopLogic } from "./snoop-logic.js";

const hardware = { protocol: protocols["mesi-retry"], snoopLogic: RetrySnoopLogic };
const alone = (name: string, steps: (bench: SnoopBench) => Promise<void>) =>
  simulateSnoop({ ...hardware, answers: ["retry", "shared", "offer", "toMemory"], waveform: `out/${name}.vcd` }, steps);

function block({ check }: SnoopBench, command: "BusRd" | "BusRdX", address = 0x40) {
  const because = "Memory's copy is stale, and no cache may supply. Block the request, and keep the line in M for now.";
  return check({ state: "M", command, address }, { raises: ["shared", "retry"], because });
}

function expectOwed({ io }: SnoopBench, owed: number, time: string, hint: string) {
  if (io.writeBack.owed.value === owed) return;
  assert.fail(`writeBack.owed is ${1 - owed} ${time}, and should be ${owed}.\n${hint}`);
}

describe("step 1: block", () => {
  test.each(["BusRd", "BusRdX"] as const)("a %s of a modified line is retried", (command) =>
    alone(`block-${command}`, (bench) => block(bench, command)),
  );

  test("a request for a clean line goes through", () =>
    alone("clean", async (bench) => {
      const because = "Memory has the same data, so there is nothing to wait for.";
      for (const state of ["S", "E"]) {
        await bench.check({ state, command: "BusRd" }, { raises: ["shared"], to: "S", because });
        await bench.check({ state, command: "BusRdX" }, { raises: ["shared"], to: "I", because });
        expectOwed(bench, 0, `after a snoop in ${state}`, because);
      }
    }));
});

describe("step 2: remember", () => {
  test("the write-back stays owed while the bus is free", () =>
    alone("owed", async (bench) => {
      expectOwed(bench, 0, "at the start", "Nothing has been blocked yet.");
      await block(bench, "BusRd", 0x70);
      await bench.tick(2);
      expectOwed(bench, 1, "after the retry", "The request has left the bus. Keep the debt in a register.");
      const address = bench.io.writeBack.address.value;
      if (address >> 4 === 0x7) return;
      const fault = `writeBack.address is 0x${address.toString(16)}, and should be 0x70.`;
      assert.fail(`${fault}\nA free bus shows address 0. Keep the blocked address in a register.`);
    }));
});

describe("step 3: write back", () => {
  test("the line ends as the blocked request needs it, and the debt is paid", () =>
    alone("write-back", async (bench) => {
      for (const command of ["BusRd", "BusRdX", "BusRd"] as const) {
        await block(bench, command);
        const because = `This write-back is for a blocked ${command}, which is no longer on the bus. Remember its result.`;
        const to = command === "BusRd" ? "S" : "I";
        const writeBack = bench.fork(() => bench.check({ state: "M", command: "BusWB", own: true }, { to, because }));
        for (let cycle = 0; cycle < 4; cycle++) {
          await bench.tick();
          expectOwed(bench, 1, "during the write-back", "The debt stands until the edge that ends the finish phase.");
        }
        await writeBack.join();
        expectOwed(bench, 0, "after the write-back", "Clear it in the finish phase, or the line is written for ever.");
      }
    }));

  test("an ordinary eviction is left to the controller", () =>
    alone("eviction", ({ check }) => {
      const because = "Nothing is owed, so this write-back is the controller's, and so is the line's state.";
      return check({ state: "M", command: "BusWB", own: true }, { because });
    }));
});

describe("step 4: in a whole system", () => {
  test("a reader and then a writer are each blocked once", async () => {
    const { violation, cores } = await run(
      { accesses: "W1=5 R2 W2=6 W1=7" },
      { ...hardware, waveform: { path: "out/system.vcd" } },
    );
    const waveform = "Waveform: gtkwave out/system.gtkw";
    if (violation) assert.fail(`${violation.message}\n${waveform}`);
    const retries = cores.map((core) => core.retries);
    assert.deepEqual(retries, [1, 1], `P1 and P2 should each be retried once.\n${waveform}`);
  });

  test("it follows the table, races included, in every state of two cores", () =>
    assertConformance({ ...hardware, cores: 2, accesses: 2000, out: "out/conformance" }));
});
