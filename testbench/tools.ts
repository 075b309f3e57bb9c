import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join } from "node:path";

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The full path of a program on the PATH, if it is there. */
export function findTool(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => folder !== "");
  const endings = process.platform === "win32" ? ["", ".exe", ".cmd", ".bat"] : [""];
  return folders.flatMap((folder) => endings.map((ending) => join(folder, name + ending))).find(isExecutable);
}

/** For `test.skipIf(!hasTool("iverilog"))`. With REQUIRE_TOOLS set, a missing tool is an error, so nothing is skipped unseen. */
export function hasTool(name: string): boolean {
  if (findTool(name) !== undefined) return true;
  if (process.env.REQUIRE_TOOLS) throw new Error(`${name} is not on the PATH, and REQUIRE_TOOLS is set.`);
  return false;
}
