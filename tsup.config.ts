import { defineConfig } from "tsup";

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
});
