import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../cli/in-process.js";
import { thirdPartyNotices } from "./notices.js";

test("each package with code in the bundle gets its licence, also from inside another bundle", () => {
  const modules = join(scratchFolder(), "node_modules").replaceAll("\\", "/");
  const install = (name, manifest, files) => {
    mkdirSync(join(modules, name), { recursive: true });
    const all = { "package.json": JSON.stringify({ name, version: "1.0.0", ...manifest }), "index.js": "", ...files };
    for (const [file, text] of Object.entries(all)) writeFileSync(join(modules, name, file), text);
    return `${modules}/${name}/index.js`;
  };
  const bundle = "// node_modules/inner/index.js\n// node_modules/absent/index.js\n";
  install("inner", { license: "ISC" }, { "LICENCE.md": "Inner terms" });
  const inputs = {
    "hdl/index.ts": { bytesInOutput: 9 },
    [install("@scope/outer", {}, { LICENSE: "Outer terms\n", "index.js": bundle })]: { bytesInOutput: 9 },
    [install("bare", { repository: { url: "example/bare" } }, {})]: { bytesInOutput: 9 },
    [install("shaken-out", {}, { LICENSE: "Unused terms" })]: { bytesInOutput: 0 },
  };
  expect(
    thirdPartyNotices({ outputs: { "a.js": { inputs } } })
      .split(/\n\n=+\n/)
      .slice(1),
  ).toEqual([
    "@scope/outer 1.0.0\nLicence: see below\nPublished with code from: absent, inner\n\nOuter terms",
    "bare 1.0.0\nLicence: none stated\nSource: example/bare\n\nThe package is published without a licence file.",
    "inner 1.0.0\nLicence: ISC\n\nInner terms\n",
  ]);
});
