import { basename, dirname, join } from "node:path";
import type { Simulator } from "../sim/simulator.js";
import { writeText } from "./dump-file.js";
import { convertToFst } from "./fst.js";
import { gtkwFiles } from "./gtkw.js";
import { Tap, type TapOptions } from "./tap.js";
import { vcdLayout } from "./vcd-layout.js";
import { VcdStream } from "./vcd-stream.js";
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

/** A VCD that is being written, with its GTKWave save file. */
export class Waveform {
  readonly #stem: string;
  readonly #vcd: VcdStream;
  readonly #diagram: TimingDiagram | undefined;
  #files: WaveformFiles | undefined;

  /** @internal */
  constructor(
    /** @internal */ readonly tap: Tap,
    path: string,
    private readonly options: WaveformOptions = {},
  ) {
    this.#stem = path.replace(/\.vcd$/i, "");
    this.#vcd = new VcdStream(vcdLayout(tap, `${this.#stem}.vcd`));
    tap.listen((records) => this.#vcd.changes(records));
    this.#diagram = options.wavedrom ? new TimingDiagram(tap, options) : undefined;
  }

  /** Completes the files. Call it however the run ended. */
  close(landmarks: Landmarks = {}): WaveformFiles {
    this.#files ??= this.#complete(landmarks);
    return this.#files;
  }

  #complete(landmarks: Landmarks): WaveformFiles {
    const { fst } = this.options;
    this.tap.stop();
    this.#vcd.close(this.tap.endTime, landmarks.isCutShort ? "The run stopped before its end." : undefined);
    this.#diagram?.stop();
    const named = (ending: string) => `${this.#stem}.${ending}`;
    const dump = basename(named(fst ? "fst" : "vcd"));
    for (const [name, text] of gtkwFiles(this.tap, dump, this.options, landmarks)) {
      writeText(join(dirname(this.#stem), name), text);
    }
    const drawn = this.#diagram?.draw();
    if (drawn) {
      writeText(named("wavedrom.json"), drawn.json);
      writeText(named("wavedrom.svg"), drawn.svg);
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
    this.#vcd.discard();
  }
}

/** Records the simulator from now on into the VCD at `path`. */
export function recordWaveform(simulator: Simulator, path: string, options: WaveformOptions = {}): Waveform {
  return new Waveform(new Tap(simulator, options), path, options);
}
