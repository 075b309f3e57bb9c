import { protocols } from "snoopwire/hdl";
import { assertConformance, run } from "snoopwire/testbench";
import { assert, describe, test } from "vitest";
import { type SnoopBench, simulateSnoop } from "./snoop-bench.js";
import { MsiSnoopLogic } from "./snoop-logic.js";

const msi = { protocol: protocols.msi, snoopLogic: MsiSnoopLogic };
const alone = (name: string, steps: (bench: SnoopBench) => Promise<void>) =>
  simulateSnoop({ ...msi, answers: ["offer", "toMemory", "retry"], waveform: `out/${name}.vcd` }, steps);

describe("step 1: a shared line", () => {
  test("is given up to a writer", () =>
    alone("shared-write", async ({ check }) => {
      const because = "The other cache is about to write, so this copy must go. It is clean, so memory can supply.";
      await check({ state: "S", command: "BusRdX" }, { to: "I", because });
      await check({ state: "S", command: "BusUpgr" }, { to: "I", because });
    }));

  test("is kept beside a reader", () =>
    alone("shared-read", ({ check }) =>
      check({ state: "S", command: "BusRd" }, { to: "S", because: "Any number may read, and memory supplies them." }),
    ));
});

describe("step 2: a modified line", () => {
  test("is flushed to a reader", () =>
    alone("modified-read", ({ check }) => {
      const because = "Only this cache has the data: offer it. Both end in S, which is clean, so memory needs it too.";
      return check({ state: "M", command: "BusRd" }, { raises: ["offer", "toMemory"], to: "S", because });
    }));

  test("is flushed to a writer", () =>
    alone("modified-write", ({ check }) => {
      const because = "The writer needs the rest of the line, and must then be its only holder. Flush it, and let go.";
      return check({ state: "M", command: "BusRdX" }, { raises: ["offer", "toMemory"], to: "I", because });
    }));
});

describe("step 3: what to ignore", () => {
  test("a line that is not here", () =>
    alone("absent", async ({ check }) => {
      const because = "This cache does not hold the line. Writing a state would change some other line's.";
      for (const command of ["BusRd", "BusRdX", "BusUpgr"] as const) await check({ state: "I", command }, { because });
    }));

  test("this cache's own transactions", () =>
    alone("own", async ({ check }) => {
      const because =
        "While grant is set, the transaction is this cache's own, and the controller looks after the line.";
      await check({ state: "S", command: "BusUpgr", own: true }, { because });
      await check({ state: "M", command: "BusWB", own: true }, { because });
    }));

  test("commands that ask for nothing", () =>
    alone("no-request", async ({ check }) => {
      const because = "Only BusRd, BusRdX and BusUpgr concern other caches.";
      for (const command of ["BusWB", "none"] as const) await check({ state: "S", command }, { because });
    }));
});

describe("step 4: in a whole system", () => {
  test("three cores pass a line around", async () => {
    const { violation } = await run(
      { accesses: "R1 W1 R3 W3 R1 R3 R2" },
      { ...msi, waveform: { path: "out/system.vcd" } },
    );
    if (violation) assert.fail(`${violation.message}\nWaveform: gtkwave out/system.gtkw`);
  });

  test("it follows the table in every state of two cores", () =>
    assertConformance({ ...msi, cores: 2, accesses: 2000, out: "out/conformance" }));
});
