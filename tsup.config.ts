import { defineConfig } from "tsup";
import { pageAssets } from "./testbench/report/page-assets.js";

const libraries = Object.fromEntries(
  ["hdl", "sim", "testbench", "waveforms"].map((name) => [name, `${name}/index.ts`]),
);

export default defineConfig({
  entry: { ...libraries, cli: "cli/main.ts" },
  dts: { entry: libraries },
  format: "esm",
  target: "node20",
  splitting: true,
  clean: true,
  esbuildPlugins: [
    {
      // The report's script and style are compiled now, so that the package needs no compiler.
      name: "report-page",
      setup: (build) =>
        build.onLoad({ filter: /report[\\/]page-assets\.ts$/ }, async () => ({
          contents: `export const pageAssets = async () => (${JSON.stringify(await pageAssets())});`,
        })),
    },
  ],
});
