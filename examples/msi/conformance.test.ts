import { protocols } from "snoopwire/hdl";
import { assertConformance } from "snoopwire/testbench";
import { expect, test } from "vitest";
import { BuggyMsiController } from "./buggy-controller.js";
import { MsiController } from "./controller.js";
import { MsiSnoopLogic } from "./snoop-logic.js";

// Leave out `cores` to search every state of three, which takes a few seconds more.
const msi = { protocol: protocols.msi, snoopLogic: MsiSnoopLogic, cores: 2 };

test("the hand-written MSI conforms to its table", () => assertConformance({ ...msi, controller: MsiController }));

test("the buggy controller passes one access at a time, and fails in a race", async () => {
  const run = assertConformance({ ...msi, controller: BuggyMsiController, out: "out/tests/buggy-msi" });
  const { checks } = await run.catch((error) => error);
  const failures = Object.fromEntries(checks.filter(({ ok }) => !ok).map(({ name, message }) => [name, message]));

  expect(Object.keys(failures)).toEqual(["races", "stress", "verify"]);
  for (const message of Object.values(failures)) {
    expect(message).toContain("another cache upgrades a line that is modified here");
    expect(message).toMatch(/Waveform: gtkwave .*buggy-msi/);
  }
  expect(failures.races).toContain("Set-up: P1 reads\nThen:   P1 writes, and in the same cycle P2 writes");
  expect(failures.verify).toMatch(/Shortest: "R1 (IDLE\S+ )?W2 (IDLE\S+ )?W1" in free order/);
});
