import { randomUUID } from "node:crypto";
import { renameSync, rmSync, writeFileSync } from "node:fs";

/** The file appears whole or not at all, even if several machines write it at once. */
export function writeWhole(path: string, text: string): string {
  const partial = `${path}.${randomUUID().slice(0, 8)}.partial`;
  try {
    writeFileSync(partial, text);
    renameSync(partial, path);
  } catch (error) {
    // The user knows the file by its final name.
    throw Object.assign(error as Error, { path });
  } finally {
    rmSync(partial, { force: true });
  }
  return path;
}
