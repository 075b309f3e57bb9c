import type { Track } from "./model.js";

/** The index of the last change at or before the cycle, or -1. */
function changeAt<T>(track: Track<T>, cycle: number): number {
  let [low, high] = [0, track.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (track[middle][0] <= cycle) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Before its first change, a track has that change's value. */
export function valueAt<T>(track: Track<T>, cycle: number): T {
  return track[Math.max(0, changeAt(track, cycle))][1];
}

/** Adds a value to the end of a track, if it is a change. */
export function extend<T>(track: Track<T>, cycle: number, value: T): void {
  if (track.length === 0 || JSON.stringify(track[track.length - 1][1]) !== JSON.stringify(value)) {
    track.push([cycle, value]);
  }
}

/** As in the step table of the command line. */
export function formatWord(word: number): string {
  return word < 0x1_0000 ? String(word) : `0x${word.toString(16)}`;
}
