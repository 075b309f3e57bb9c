import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../../waveforms/make-folder.js";
import { writeWhole } from "../write-whole.js";
import { isPoint, type Point } from "./point.js";

const KIND = "compare-point";
const VERSION = 1;

export function keyOf(content: unknown): string {
  return createHash("sha256").update(JSON.stringify(content)).digest("hex").slice(0, 32);
}

/** A folder with one file for each finished point, named by all that its result depends on. Sweeps may share it. */
export class PointStore {
  constructor(private readonly folder: string) {
    makeFolder(folder);
  }

  /** A file that is missing, damaged or from a later release only means that the point is run again. */
  find(key: string): Point | undefined {
    try {
      const file = JSON.parse(readFileSync(this.#path(key), "utf8"));
      const isRight = file.kind === KIND && file.version === VERSION && file.key === key && isPoint(file.point);
      return isRight ? file.point : undefined;
    } catch {
      return undefined;
    }
  }

  save(key: string, point: Point): void {
    writeWhole(this.#path(key), `${JSON.stringify({ kind: KIND, version: VERSION, key, point })}\n`);
  }

  #path(key: string): string {
    return join(this.folder, `${key}.json`);
  }
}
