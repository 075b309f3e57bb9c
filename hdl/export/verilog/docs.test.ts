import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import * as language from "../../lang/index.js";
import { toVerilog } from "./to-verilog.js";

test("the manual's example writes the Verilog that the manual shows", () => {
  const manual = readFileSync(new URL("../../../docs/verilog.md", import.meta.url), "utf8");
  const [source, shown] = ["ts", "verilog"].map((kind) => manual.split(`\`\`\`${kind}\n`)[1].split("```")[0]);
  let written = "";
  const imports = { ...language, toVerilog, writeFileSync: (_, text) => (written = text) };
  new Function(...Object.keys(imports), source.replace(/^import .*$/gm, ""))(...Object.values(imports));
  expect(written).toContain(shown);
});
