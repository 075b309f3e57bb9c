export type { WaveRow } from "./gtkw.js";
export { recordWaveform, type Waveform, type WaveformFiles, type WaveformOptions } from "./waveform.js";
