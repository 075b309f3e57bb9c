/** What a processor can ask of its cache, in the order of their encoding. */
export const OPERATIONS = [
  "read",
  "write",
  "swap",
  "compareSwap",
  "fetchAdd",
  "flush", // write the line back if it is dirty, then drop it
  "invalidate", // drop the line, and with it any dirty data
  "mb",
  "wmb",
  "rmb",
] as const;

export type Operation = (typeof OPERATIONS)[number];

export const ATOMICS = ["swap", "compareSwap", "fetchAdd"] as const satisfies Operation[];
export const FENCES = ["mb", "wmb", "rmb"] as const satisfies Operation[];
