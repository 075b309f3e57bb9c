import type { Command } from "commander";
import type { SystemFiles, SystemWaveformOptions } from "../testbench/system/system-waveform.js";
import { type Context, shellWord } from "./context.js";
import { type OutputFlags, outputPath } from "./output.js";

export interface WaveformFlags extends OutputFlags {}

/** The flags of every command that writes a waveform. */
export function addWaveformFlags(command: Command): Command {
  return command;
}

/** Where and what to record, for files called `stem`. */
export function waveformOptions(
  flags: WaveformFlags,
  stem: string,
  inputs: readonly (string | undefined)[] = [],
): SystemWaveformOptions {
  outputPath(flags, `${stem}.gtkw`, inputs);
  return { path: outputPath(flags, `${stem}.vcd`, inputs) };
}

/** Does what the flags ask for with the finished files, and gives the lines that say how to open them. */
export async function presentFiles(
  _context: Context,
  _flags: WaveformFlags,
  { gtkw }: SystemFiles,
): Promise<string | undefined> {
  return gtkw && `Waveform: gtkwave ${shellWord(gtkw)}`;
}
