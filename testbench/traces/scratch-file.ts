import { closeSync, mkdtempSync, openSync, readvSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../input-error.js";

/** A temporary file that loses its name as soon as it is open, so that not even a killed run leaves it behind. */
export class ScratchFile {
  private descriptor: number;

  constructor() {
    this.descriptor = explained(() => {
      const folder = mkdtempSync(join(tmpdir(), "snoopwire-"));
      try {
        return openSync(join(folder, "scratch"), "w+");
      } finally {
        rmSync(folder, { recursive: true, force: true });
      }
    });
  }

  write(data: NodeJS.ArrayBufferView, position: number): void {
    explained(() => {
      let done = 0;
      while (done < data.byteLength) done += writeSync(this.descriptor, data, done, undefined, position + done);
    });
  }

  /** Fills the buffers in turn, and returns the number of bytes read. */
  read(buffers: NodeJS.ArrayBufferView[], position: number): number {
    return readvSync(this.descriptor, buffers, position);
  }

  close(): void {
    if (this.descriptor >= 0) closeSync(this.descriptor);
    this.descriptor = -1;
  }
}

function explained<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === "ENOSPC" ? "the disk is full" : code;
    throw new InputError(`Cannot write a temporary file in ${tmpdir()} (${cause}). Set TMPDIR to another folder.`);
  }
}
