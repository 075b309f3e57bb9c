import { closeSync, openSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { makeFolder } from "./make-folder.js";

/** Up to this much waits in memory, so that a file that is discarded usually never touches the disk. */
const HELD_BYTES = 1 << 20;

/** A file that is written as a stream. If a write fails, the file is removed, and the error names it. */
export class DumpFile {
  #held: Buffer[] = [];
  #heldBytes = 0;
  #descriptor: number | undefined;
  #failure: unknown;

  constructor(readonly path: string) {}

  write(bytes: Uint8Array): void {
    this.#heldBytes += bytes.length;
    if (this.#heldBytes <= HELD_BYTES) this.#held.push(Buffer.from(bytes));
    else this.#toDisk(bytes);
  }

  close(): void {
    this.#toDisk(new Uint8Array());
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  discard(): void {
    if (this.#descriptor === undefined) return;
    closeSync(this.#descriptor);
    this.#descriptor = undefined;
    rmSync(this.path, { force: true });
  }

  #toDisk(bytes: Uint8Array): void {
    if (this.#failure) throw this.#failure;
    try {
      if (this.#descriptor === undefined) {
        makeFolder(dirname(this.path));
        this.#descriptor = openSync(this.path, "w");
        writeFileSync(this.#descriptor, Buffer.concat(this.#held));
        this.#held = [];
      }
      writeFileSync(this.#descriptor, bytes);
    } catch (error) {
      this.#failure = Object.assign(error as Error, { path: this.path });
      this.discard();
      throw error;
    }
  }
}

export function writeText(path: string, text: string): void {
  const file = new DumpFile(path);
  file.write(Buffer.from(text));
  file.close();
}
