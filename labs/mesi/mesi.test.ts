import { protocols } from "snoopwire/hdl";
import { assertConformance, type CacheBench, run, simulateCache } from "snoopwire/testbench";
import { assert, describe, test } from "vitest";
import { MesiController } from "./controller.js";
import { type SnoopBench, simulateSnoop } from "./snoop-bench.js";
import { MesiSnoopLogic } from "./snoop-logic.js";

const mesi = { protocol: protocols.mesi, controller: MesiController, snoopLogic: MesiSnoopLogic };
const snoopAlone = (name: string, steps: (bench: SnoopBench) => Promise<void>) =>
  simulateSnoop({ ...mesi, answers: ["shared", "offer", "toMemory", "retry"], waveform: `out/${name}.vcd` }, steps);
const oneCache = (name: string, steps: (bench: CacheBench) => Promise<void>) =>
  simulateCache({ ...mesi, cycles: 500, waveform: `out/${name}.vcd` }, steps);

function expectState({ stateOf }: CacheBench, address: number, state: string, after: string, hint: string) {
  const found = stateOf(address);
  if (found !== state) assert.fail(`After ${after}, the line is in ${found}. It should be in ${state}.\n${hint}`);
}

function expectBus({ monitor }: CacheBench, commands: string, what: string, hint: string) {
  const found = monitor.transactions.map(({ command }) => command).join(", ");
  if (found !== commands) assert.fail(`For ${what}, the bus carried ${found}. It should carry ${commands}.\n${hint}`);
}

describe("step 1: answer with the shared line", () => {
  test.each(["S", "E", "M"])("a holder in %s says so, and offers the line", (state) =>
    snoopAlone(`holder-${state}`, async ({ check }) => {
      const raises = ["shared" as const, "offer" as const, ...(state === "M" ? ["toMemory" as const] : [])];
      const because = "Every holder raises shared and offers the line. Only a modified line also goes to memory.";
      await check({ state, command: "BusRd" }, { raises, to: "S", because });
      await check({ state, command: "BusRdX" }, { raises, to: "I", because });
    }),
  );

  test("an upgrade is offered nothing", () =>
    snoopAlone("upgrade", ({ check }) => {
      const because = "A holder raises shared, but makes no offer: a cache that upgrades has the data already.";
      return check({ state: "S", command: "BusUpgr" }, { raises: ["shared"], to: "I", because });
    }));

  test("nobody else answers", () =>
    snoopAlone("silent", async ({ check }) => {
      await check(
        { state: "I", command: "BusRd" },
        { because: "If every cache raised shared, none would ever get E." },
      );
      await check({ state: "S", command: "BusUpgr", own: true }, { because: "A cache does not answer itself." });
    }));
});

describe("step 2: listen to the shared line", () => {
  test("a read miss ends in E when alone, and in S when not", () =>
    oneCache("read-miss", async (bench) => {
      const { processor, peer } = bench;
      await processor.read(0x00);
      expectState(bench, 0x00, "E", "a read that nobody answered", "No other cache has the line, so it is exclusive.");
      peer.assertShared();
      await processor.read(0x10);
      const hint = "bus.shared counts in the snoop phase, and is 0 again by the finish. Keep it in a register.";
      expectState(bench, 0x10, "S", "a read that was answered with shared", hint);
      peer.assertShared(false);
      await processor.read(0x20);
      expectState(bench, 0x20, "E", "the next read, which nobody answered", "Does your register keep an old answer?");
    }));

  test("a write miss ends in M, whatever the answer", () =>
    oneCache("write-miss", async (bench) => {
      bench.peer.assertShared();
      await bench.processor.write(0x40, 7);
      expectState(bench, 0x40, "M", "a write miss", "BusRdX removes the other copies, so shared does not matter.");
    }));
});

describe("step 3: use E", () => {
  test("a read of E is a hit", () =>
    oneCache("read-hit", async (bench) => {
      await bench.processor.read(0x40);
      await bench.processor.read(0x40);
      expectBus(bench, "BusRd", "two reads of one line", "A line in E is valid, so the second read is a hit.");
      expectState(bench, 0x40, "E", "a read hit in E", "A read hit changes no state.");
    }));

  test("a write to E is silent, and makes it M", () =>
    oneCache("silent-write", async (bench) => {
      await bench.processor.read(0x40);
      await bench.processor.write(0x40, 7);
      expectBus(bench, "BusRd", "a read and a write of a private line", "There is nobody to invalidate.");
      expectState(bench, 0x40, "M", "a write in E", "Set line.update, or the write is lost when the line is replaced.");
    }));

  test("a write to E waits if another cache is already reading the line", () =>
    oneCache("write-during-snoop", async (bench) => {
      await bench.processor.read(0x40);
      const reader = bench.fork(() => bench.peer.snoop("BusRd", 0x40));
      await bench.until(bench.io.bus.phase.eq("snoop"));
      await bench.processor.write(0x40, 7);
      await reader.join();
      const hint =
        "The line is about to be shared, so a silent write would be lost. Hold it back while isSnooped is set.";
      expectBus(bench, "BusRd, BusRd, BusUpgr", "a read, another cache's read and a write", hint);
    }));

  test("a write to S still upgrades", () =>
    oneCache("shared-write", async (bench) => {
      bench.peer.assertShared();
      await bench.processor.read(0x40);
      await bench.processor.write(0x40, 7);
      expectBus(bench, "BusRd, BusUpgr", "a read and a write of a shared line", "The other copies must go first.");
    }));
});

describe("step 4: in a whole system", () => {
  test("three cores pass a line around", async () => {
    const { violation } = await run(
      { accesses: "R1 W1 R3 W3 R1 R3 R2" },
      { ...mesi, waveform: { path: "out/system.vcd" } },
    );
    if (violation) assert.fail(`${violation.message}\nWaveform: gtkwave out/system.gtkw`);
  });

  test("it follows the table, races included, in every state of two cores", () =>
    assertConformance({ ...mesi, cores: 2, accesses: 2000, out: "out/conformance" }));
});
