import { closeSync, createReadStream, fstatSync, openSync, readSync, statSync } from "node:fs";
import type { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { InputError } from "../input-error.js";
import { ScratchFile } from "./scratch-file.js";

/** Bytes that can be read from any position, any number of times. */
export interface Source {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  /** Fills the buffer, unless the input ends first. Returns the number of bytes read. */
  read(buffer: Uint8Array, position: number): Promise<number>;
  /** Waits for the end of a pipe, after which `size` is final. */
  complete(): Promise<void>;
  close(): void;
}

/** Opens a file, a named pipe, or standard input for `-`. */
export function openSource(path: string): Source {
  if (path === "-") return pipeSource("standard input", process.stdin);
  try {
    return statSync(path).isFile() ? fileSource(path) : pipeSource(path, createReadStream(path));
  } catch (error) {
    throw unreadable(path, error);
  }
}

const CAUSES: Record<string, string> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "no such file or folder",
  EACCES: "no permission to read it",
  EISDIR: "it is a folder",
};

export function unreadable(name: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new InputError(`${name}: ${CAUSES[code] ?? `cannot be read (${message})`}.`);
}

function fileSource(name: string): Source {
  let descriptor = openSync(name, "r");
  return {
    name,
    size: fstatSync(descriptor).size,
    async read(buffer, position) {
      // Reading at once is faster than through the thread pool, but Ctrl-C and timers still need their turn.
      await setImmediate();
      try {
        return readSync(descriptor, buffer, 0, buffer.length, position);
      } catch (error) {
        throw unreadable(name, error);
      }
    },
    async complete() {},
    close() {
      if (descriptor >= 0) closeSync(descriptor);
      descriptor = -1;
    },
  };
}

/** Copies a pipe only as far as it is read, so that an endless stream of rubbish is refused at its start. */
function pipeSource(name: string, stream: Readable): Source {
  const copy = new ScratchFile();
  const chunks: AsyncIterator<Buffer> = stream[Symbol.asyncIterator]();
  let size = 0;
  let ended = false;

  async function copyUpTo(wanted: number): Promise<void> {
    while (!ended && size < wanted) {
      const { done, value } = await chunks.next().catch((error) => Promise.reject(unreadable(name, error)));
      if (done) {
        ended = true;
      } else {
        copy.write(value, size);
        size += value.length;
      }
    }
  }

  return {
    name,
    get size() {
      return size;
    },
    async read(buffer, position) {
      await setImmediate();
      await copyUpTo(position + buffer.length);
      return copy.read([buffer], position);
    },
    complete: () => copyUpTo(Number.POSITIVE_INFINITY),
    close() {
      stream.destroy();
      copy.close();
    },
  };
}
