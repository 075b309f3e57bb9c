import { closeSync, mkdirSync, openSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Ports } from "../hdl/lang/ports.js";
import type { Simulator } from "../sim/simulator.js";
import { convertToFst } from "./fst.js";
import { gtkwFiles } from "./gtkw.js";
import { Tap, type TapOptions } from "./tap.js";
import { VcdWriter } from "./vcd.js";
import type { Landmarks, ViewOptions } from "./view.js";
import { TimingDiagram } from "./wavedrom.js";

export interface WaveformOptions extends TapOptions, ViewOptions {
  /** Also converts the VCD to FST, which is smaller and opens faster. It needs `vcd2fst` on the PATH. */
  readonly fst?: boolean;
  /** Also draws the rows as a WaveDrom timing diagram, for the first 200 cycles of the window. */
  readonly wavedrom?: boolean;
}

export interface WaveformFiles {
  readonly vcd: string;
  readonly gtkw: string;
  readonly fst?: string;
  /** The WaveDrom diagram's source, and its picture. */
  readonly wavedrom?: string;
  readonly svg?: string;
}

/** Up to this much waits in memory, so that a waveform that is discarded usually never touches the disk. */
const HELD_BYTES = 1 << 20;

/** A VCD that is being written, with its GTKWave save file. */
export class Waveform {
  readonly #stem: string;
  readonly #writer: VcdWriter;
  readonly #diagram: TimingDiagram | undefined;
  #held: Buffer[] = [];
  #heldBytes = 0;
  #file: number | undefined;

  /** @internal */
  constructor(
    /** @internal */ readonly tap: Tap,
    path: string,
    private readonly options: WaveformOptions = {},
  ) {
    this.#stem = path.replace(/\.vcd$/i, "");
    this.#writer = new VcdWriter(tap, (bytes) => this.#write(bytes));
    this.#diagram = options.wavedrom ? new TimingDiagram(tap, options) : undefined;
  }

  /** Completes the files. Call it however the run ended. */
  close(landmarks: Landmarks = {}): WaveformFiles {
    const { fst } = this.options;
    this.#writer.close();
    this.#diagram?.stop();
    closeSync(this.#open());
    const named = (ending: string) => `${this.#stem}.${ending}`;
    const dump = basename(named(fst ? "fst" : "vcd"));
    for (const [name, text] of gtkwFiles(this.tap, dump, this.options, landmarks)) {
      const path = join(dirname(this.#stem), name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    }
    const drawn = this.#diagram?.draw();
    if (drawn) {
      writeFileSync(named("wavedrom.json"), drawn.json);
      writeFileSync(named("wavedrom.svg"), drawn.svg);
    }
    if (fst) convertToFst(named("vcd"), named("fst"));
    return {
      vcd: named("vcd"),
      gtkw: named("gtkw"),
      ...(fst && { fst: named("fst") }),
      ...(drawn && { wavedrom: named("wavedrom.json"), svg: named("wavedrom.svg") }),
    };
  }

  /** Stops recording, and leaves no file. */
  discard(): void {
    this.tap.stop();
    this.#diagram?.stop();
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
