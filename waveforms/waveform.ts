import { closeSync, mkdirSync, openSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Ports } from "../hdl/lang/ports.js";
import type { Simulator } from "../sim/simulator.js";
import { gtkwFiles, type ViewOptions } from "./gtkw.js";
import { Tap, type TapOptions } from "./tap.js";
import { VcdWriter } from "./vcd.js";

export interface WaveformOptions extends TapOptions, ViewOptions {}

export interface WaveformFiles {
  readonly vcd: string;
  readonly gtkw: string;
}

/** Up to this much waits in memory, so that a waveform that is discarded usually never touches the disk. */
const HELD_BYTES = 1 << 20;

/** A VCD that is being written, with its GTKWave save file. */
export class Waveform {
  readonly #stem: string;
  readonly #writer: VcdWriter;
  #held: Buffer[] = [];
  #heldBytes = 0;
  #file: number | undefined;

  /** @internal */
  constructor(
    /** @internal */ readonly tap: Tap,
    path: string,
    private readonly view: ViewOptions = {},
  ) {
    this.#stem = path.replace(/\.vcd$/i, "");
    this.#writer = new VcdWriter(tap, (bytes) => this.#write(bytes));
  }

  /** Completes the files. Call it however the run ended. */
  close(): WaveformFiles {
    this.#writer.close();
    closeSync(this.#open());
    for (const [name, text] of gtkwFiles(this.tap, basename(this.#stem), this.view)) {
      const path = join(dirname(this.#stem), name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    }
    return { vcd: `${this.#stem}.vcd`, gtkw: `${this.#stem}.gtkw` };
  }

  /** Stops recording, and leaves no file. */
  discard(): void {
    this.tap.stop();
    if (this.#file === undefined) return;
    closeSync(this.#file);
    rmSync(`${this.#stem}.vcd`);
  }

  #write(bytes: Uint8Array): void {
    this.#heldBytes += bytes.length;
    if (this.#heldBytes <= HELD_BYTES) this.#held.push(Buffer.from(bytes));
    else writeFileSync(this.#open(), bytes);
  }

  #open(): number {
    if (this.#file === undefined) {
      mkdirSync(dirname(this.#stem), { recursive: true });
      this.#file = openSync(`${this.#stem}.vcd`, "w");
      writeFileSync(this.#file, Buffer.concat(this.#held));
      this.#held = [];
    }
    return this.#file;
  }
}

/** Records the simulator from now on into the VCD at `path`. */
export function recordWaveform<P extends Ports>(
  simulator: Simulator<P>,
  path: string,
  options: WaveformOptions = {},
): Waveform {
  return new Waveform(new Tap(simulator as unknown as Simulator, options), path, options);
}
