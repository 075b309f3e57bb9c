import { protocols } from "snoopwire/hdl";
import { simulateCache, simulateSystem } from "snoopwire/testbench";
import { expect, test } from "vitest";
import { BuggyMsiController } from "./buggy-controller.js";
import { MsiController } from "./controller.js";
import { MsiSnoopLogic } from "./snoop-logic.js";

const msi = { protocol: protocols.msi, controller: MsiController, snoopLogic: MsiSnoopLogic };

test("a modified line is flushed to a reader", () =>
  simulateCache(msi, async ({ processor, peer, mainMemory, stateOf }) => {
    await processor.write(0x40, 7);
    expect(await peer.snoop("BusRd", 0x40)).toMatchObject({ supplier: "P0", data: [7, 0, 0, 0] });
    expect(mainMemory.read(0x40)).toBe(7);
    expect(stateOf(0x40)).toBe("S");
  }));

test.each([
  { controller: MsiController, sends: "BusRdX" },
  { controller: BuggyMsiController, sends: "BusUpgr" },
])("a write whose line is taken while it waits for the bus sends $sends", ({ controller, sends }) =>
  simulateCache({ ...msi, controller }, async ({ processor, peer, monitor, fork }) => {
    await processor.read(0x40);
    peer.withholdGrant();
    fork(() => processor.write(0x40, 7));
    await peer.snoop("BusUpgr", 0x40);
    peer.allowGrant();
    expect((await monitor.next()).command).toBe(sends);
  }),
);

test("two sharers write at once, and both words survive", () =>
  simulateSystem({ ...msi, cores: 2 }, async ({ processors: [p0, p1], monitor, all }) => {
    await p0.read(0x40);
    await p1.read(0x40);
    await all(
      () => p0.write(0x40, 1),
      () => p1.write(0x44, 2),
    );
    expect(monitor.log().slice(2)).toEqual(["P0 BusUpgr 0x40 shared", "P1 BusRdX 0x44 shared, from P0, to memory"]);
    expect([await p1.read(0x40), await p0.read(0x44)]).toEqual([1, 2]);
  }));
