import { fileURLToPath } from "node:url";

export interface PageAssets {
  readonly script: string;
  readonly style: string;
}

/**
 * Compiles the page's script and style from the source tree. The build calls this once and puts the result in this file's
 * place (see tsup.config.ts), so the installed package needs no compiler.
 */
export async function pageAssets(): Promise<PageAssets> {
  const { build } = await import("esbuild");
  const compile = async (name: string) => {
    const entryPoints = [fileURLToPath(new URL(`page/${name}`, import.meta.url))];
    const { outputFiles } = await build({ entryPoints, bundle: true, write: false, minifyWhitespace: true });
    return outputFiles[0].text;
  };
  const [script, style] = await Promise.all([compile("main.ts"), compile("style.css")]);
  return { script, style };
}
