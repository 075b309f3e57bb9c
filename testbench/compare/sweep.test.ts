import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../cli/in-process.js";
import { mergeCompare } from "./comparison.js";
import { PointStore } from "./point-store.js";
import { formatSweep } from "./tables.js";

// Users have files like these. Never change them: a new version of the format gets fixtures of its own.
const [FIRST, SECOND, POINT] = ["shard-1", "shard-2", "point"].map((name) =>
  join(import.meta.dirname, "fixtures", `version-1-${name}.json`),
);

test("shards of version 1 open", async () => {
  const comparison = await mergeCompare([SECOND, FIRST]);
  expect(comparison.ok).toBe(false);
  expect(formatSweep(comparison)).toMatchInlineSnapshot(`
    "Input: R1 R2 W1 R2
    Each with: cores 2, cache size 128 B, line 16 B

    Protocol   Ways    Miss rate   Transactions   Bus bytes   Memory reads   Memory writes   Cycles   True sharing   False sharing
    mesi       2          75.00%              4          48              1               1       40              1               0
    mesi       3      impossible
    deaf       2          failed
    deaf       3      impossible

    mesi, ways 3 (and 1 more): impossible. A cache of 128 bytes cannot have 3 ways of 16-byte lines: its size must be ways × line × a power of two, such as 96 or 192.
    deaf, ways 2: FAILED. single-writer: P1 has line 0x0 in M in cycle 30 and can write it silently, but P2 has a copy in S"
  `);
});

test("a saved point of version 1 opens", () => {
  const [folder, text] = [scratchFolder(), readFileSync(POINT, "utf8")];
  const { key } = JSON.parse(text);
  writeFileSync(join(folder, `${key}.json`), text);
  expect(new PointStore(folder).find(key)).toMatchObject({ status: "ok", result: { bus: { bytes: 48 } } });
});

test.each([
  [
    { id: "other" },
    "CHANGED is from another sweep than FIRST: their inputs, tables, options or releases of Snoopwire differ.",
  ],
  [{ version: 2 }, "CHANGED has version 2 of the format. Open it with a later Snoopwire."],
  [{ kind: "other" }, "CHANGED was not written by snoopwire compare."],
  [{ points: [] }, "These files should hold each of 4 points once, and do not. One of them is damaged."],
  [{ points: [null, null] }, "CHANGED is damaged. Run that shard again."],
  [{ shard: { index: 5, count: 5 }, points: [] }, "CHANGED is one of 5 shards, but FIRST is one of 2."],
])("refuses a shard with %j", async (change, message) => {
  const changed = join(scratchFolder(), "changed.json");
  writeFileSync(changed, JSON.stringify({ ...JSON.parse(readFileSync(SECOND, "utf8")), ...change }));
  await expect(mergeCompare([FIRST, changed])).rejects.toThrow(
    message.replace("CHANGED", changed).replace("FIRST", FIRST),
  );
});

test("a shard that is missing or given twice is named", async () => {
  await expect(mergeCompare([FIRST])).rejects.toThrow("Shard 2/2 is missing.");
  await expect(mergeCompare([FIRST, FIRST])).rejects.toThrow(`Shard 1/2 is given twice: ${FIRST} and ${FIRST}.`);
});
