import { spawnSync } from "node:child_process";
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../cli/in-process.js";

const PAGES = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

function blocksOf(page, language) {
  const blocks = readFileSync(page, "utf8").matchAll(/^```(\w*)\n(.*?)^```$/gms);
  return [...blocks].filter(([, tag]) => tag === language).map(([, , text]) => text);
}

/** A user's project, with the built package installed, `snoopwire` on the path, and the traces that the pages name. */
function userProject() {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(resolve("."), join(folder, "node_modules/snoopwire"));
  symlinkSync(resolve("node_modules/vitest"), join(folder, "node_modules/vitest"));
  cpSync("examples/protocols", join(folder, "examples/protocols"), {
    recursive: true,
    filter: (path) => !path.endsWith(".test.ts"),
  });
  writeFileSync(join(folder, "app.trace.gz"), gzipSync("0 r 40\n1 w 40\n"));
  mkdirSync(join(folder, "traces"));
  for (const core of [0, 1]) writeFileSync(join(folder, `traces/p${core}.trace`), "r 0x40\nw 0x40\n");
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  writeFileSync(join(folder, "node_modules/snoopwire.sh"), `#!/bin/sh\nexec node "${resolve("dist/cli.js")}" "$@"\n`);
  chmodSync(join(folder, "node_modules/snoopwire.sh"), 0o755);
  mkdirSync(join(folder, "node_modules/.bin"));
  symlinkSync("../snoopwire.sh", join(folder, "node_modules/.bin/snoopwire"));
  const PATH = [join(folder, "node_modules/.bin"), resolve("node_modules/.bin"), process.env.PATH].join(delimiter);
  const run = (command) =>
    spawnSync("bash", ["-o", "pipefail", "-c", command], {
      cwd: folder,
      encoding: "utf8",
      env: { ...process.env, PATH },
    });
  return { folder, run };
}

describe.each(PAGES)("%s", (page) => {
  const programs = blocksOf(page, "ts").filter((text) => text.startsWith("import "));
  const lines = blocksOf(page, "sh").flatMap((text) => text.replaceAll("\\\n", "").split("\n"));
  const commands = lines.filter((line) => line.startsWith("snoopwire "));

  test("its links lead somewhere", () => {
    const prose = readFileSync(page, "utf8")
      .replace(/^```.*?^```$/gms, "")
      .replace(/`[^`\n]*`/g, "");
    const targets = [...prose.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(dirname(page), target)))).toEqual([]);
  });

  if (programs.length > 0) {
    test(`its ${programs.length} programs run`, () => {
      const { folder, run } = userProject();
      for (const [index, text] of programs.entries()) {
        const ending = text.includes('from "vitest"')
          ? ""
          : 'import { test } from "vitest";\ntest("it ran to its end", () => {});\n';
        writeFileSync(join(folder, `block-${index + 1}.test.ts`), text + ending);
      }
      const { status, stdout, stderr } = run("vitest run --testTimeout 120000");
      expect(status, stdout + stderr).toBe(0);
    });
  }

  if (commands.length > 0) {
    test(`its ${commands.length} commands run`, () => {
      const { folder, run } = userProject();
      // A page that shows a protocol table calls its file mine.ts.
      const table = programs.find((text) => text.includes("export default defineProtocol"));
      if (table) writeFileSync(join(folder, "mine.ts"), table);
      for (const command of commands) {
        const { status, stderr } = run(command);
        expect(status, `${command}\n${stderr}`).toBe(Number(/# exit (\d+)/.exec(command)?.[1] ?? 0));
      }
    });
  }
});
