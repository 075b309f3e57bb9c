import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect, test } from "vitest";
import { labs } from "./catalogue.js";
import { copyLab } from "./copy.js";
import { projectFiles } from "./project.js";

const scratch = mkdtempSync(join(tmpdir(), "snoopwire-labs-"));
const newFolder = () => mkdtempSync(join(scratch, "lab-"));
const read = (...path) => readFileSync(join(...path), "utf8");
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test.each(labs)("$name stands alone, and its solution changes only the starters", async ({ name, starters }) => {
  const { folder, files } = await copyLab(name, newFolder());
  const solved = await copyLab(name, newFolder(), { solution: true });
  expect(readdirSync(folder).sort()).toEqual(solved.files);
  expect(files.filter((file) => read(folder, file) !== read(solved.folder, file))).toEqual(starters.toSorted());

  const sources = files.flatMap((file) => (file.endsWith(".ts") ? read(folder, file) + read(solved.folder, file) : []));
  const outside = [...sources.join().matchAll(/ from "(.+)";/g)]
    .map(([, path]) => path)
    .filter((path) => !files.includes(path.replace(/^\.\/(.+)\.js$/, "$1.ts")));
  expect(outside).toContain("snoopwire/testbench");
  for (const path of outside) expect(path).toMatch(/^(snoopwire\/\w+|vitest(\/config)?|node:fs)$/);
});

test("the copy depends on this installation", async () => {
  const { folder } = await copyLab("Arbiter", join(newFolder(), "new", "folder"));
  const { snoopwire } = JSON.parse(read(folder, "package.json")).devDependencies;
  expect(resolve(snoopwire.replace(/^file:/, ""))).toBe(resolve(fileURLToPath(new URL("../..", import.meta.url))));
});

test("npm is kept from touching another user's installation", () => {
  const files = projectFiles("arbiter", "/opt/snoopwire", false);
  expect(files[".npmrc"]).toContain("bin-links=false");
  expect(JSON.parse(files["package.json"]).scripts.test).toBe("node node_modules/vitest/vitest.mjs run");
});

test("one file in the way stops the whole copy, and other files do not", async () => {
  const folder = newFolder();
  writeFileSync(join(folder, "snoop-logic.ts"), "my work");
  await expect(copyLab("retry", folder)).rejects.toThrow(`${folder} already has snoop-logic.ts. Nothing was changed.`);
  expect(readdirSync(folder)).toEqual(["snoop-logic.ts"]);
  await copyLab("arbiter", folder);
  await expect(copyLab("race", join(folder, "snoop-logic.ts"))).rejects.toThrow("a file is in the way");
  expect(read(folder, "snoop-logic.ts")).toBe("my work");
});
