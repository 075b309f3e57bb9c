import { protocols } from "snoopwire/hdl";
import { assertConformance, run, simulateCache } from "snoopwire/testbench";
import { assert, describe, test } from "vitest";
import { MsiController } from "./controller.js";
import { findings } from "./findings.js";
import { MsiController as OriginalController } from "./original-controller.js";

const PROGRAM = `
  W1@0x48=1 R1@0x80 W1@0x48=2 IDLE1=4 W1@0x40=3 IDLE1=1 W1@0x4c=4 R1@0x80 IDLE1=8 W1@0x48=5 IDLE1=4 W1@0x40=6
  R2@0x80 R2@0x90 R2@0x44 R2@0x80 IDLE2=2 R2@0x48 R2@0x40`;

const msi = { protocol: protocols.msi, controller: MsiController };

/** Both cores run at once. */
function runProgram(controller: typeof MsiController, name: string) {
  return run(
    { accesses: PROGRAM },
    { ...msi, controller, order: "free", steps: true, waveform: { path: `out/${name}.vcd` } },
  );
}

describe("step 1: read the waveform", () => {
  test("findings.ts says what happened", async () => {
    const { violation, steps = [] } = await runProgram(OriginalController, "failure");
    const write = steps.findLast(({ op, address }) => op === "W" && address === violation?.address);
    const rival = write && steps.find(({ bus, start, end }) => bus.length > 0 && start < write.end && write.end <= end);
    const lucky = steps.findLast((step) => step.op === "W" && step !== write);
    assert(
      violation && write && rival && lucky,
      "original-controller.ts no longer shows the race. Copy the lab again.",
    );

    const questions = [
      [
        "cycleOfWrite",
        write.end,
        "Find the write that the checker names. A hit is done in the cycle in which it is asked for.",
      ],
      ["busCommand", rival.bus[0], "Put the cursor on that write, and read the bus's rows."],
      ["busAddress", Number(rival.address), "Read it from the bus: it is in hexadecimal, and need not begin a line."],
      ["luckyValue", Number(lucky.value), "Compare P1's writes with the words that go by on the data lines."],
    ] as const;
    for (const [name, answer, hint] of questions) {
      if (findings[name] === answer) continue;
      const fault = `findings.${name} is ${findings[name] === undefined ? "not filled in" : "not right"}. ${hint}`;
      const files = "Waveform: gtkwave out/failure.gtkw\nReport: out/failure.html";
      assert.fail(`${fault}\n\nThe checker said: ${violation.message}\n\n${files}`);
    }
  });
});

describe("step 2: fix it", () => {
  test("the program runs", async () => {
    const { violation } = await runProgram(MsiController, "fixed");
    if (violation) assert.fail(`controller.ts still fails: ${violation.message}\nWaveform: gtkwave out/fixed.gtkw`);
  });

  test("no write is lost, whatever its word and its cycle", () =>
    simulateCache({ ...msi, waveform: "out/every-cycle.vcd" }, async ({ processor, peer, stateOf, all, tick }) => {
      let value = 0;
      for (let word = 0; word < 4; word++) {
        for (let delay = 1; delay < 14; delay++) {
          const address = 0x40 + 4 * word;
          await processor.write(address, ++value);
          const [{ data }] = await all(
            () => peer.snoop("BusRd", 0x44),
            async () => {
              await tick(delay);
              await processor.write(address, ++value);
            },
          );
          // Either the write came first and the reader has it, or it came second and took the line back.
          if (data[word] === value || stateOf(address) === "M") continue;
          const race = `A write to 0x${address.toString(16)}, ${delay} cycles after another cache asks to read 0x44`;
          assert.fail(`${race}, is lost.\nThe reader got the old word, and its copy is still valid.`);
        }
      }
    }));
});

describe("step 3: at no cost to other lines", () => {
  test("hits go on while the bus moves another line", () =>
    simulateCache(
      { ...msi, waveform: "out/other-line.vcd" },
      async ({ io, processor, peer, simulator, fork, until }) => {
        await processor.write(0x40, 1);
        for (const other of [0x50, 0x80, 0x1040]) {
          const transaction = fork(() => peer.snoop("BusRd", other));
          await until(io.bus.phase.eq("snoop"));
          const start = simulator.cycle;
          await processor.write(0x40, 2);
          await processor.read(0x40);
          const cycles = simulator.cycle - start;
          if (cycles > 2) {
            const fault = `Two hits on 0x40 took ${cycles} cycles while the bus moved 0x${other.toString(16)}, not 2.`;
            assert.fail(`${fault}\nThat is safe, but slow. Only an access to the line on the bus needs to wait.`);
          }
          await transaction.join();
        }
      },
    ));

  test("no race is left in any state of two cores", () =>
    assertConformance({ ...msi, cores: 2, accesses: 2000, out: "out/conformance" }));
});
