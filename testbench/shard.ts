import { readFileSync } from "node:fs";
import { InputError } from "./input-error.js";
import { unreadable } from "./traces/source.js";

/** Share `index` of `count`, counted from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

export const WHOLE: Shard = { index: 1, count: 1 };
const MOST_LISTED = 10;

export function isShard({ index, count }: Shard): boolean {
  return Number.isSafeInteger(index) && Number.isSafeInteger(count) && index >= 1 && index <= count;
}

export function checkShard(shard: Shard): void {
  if (!isShard(shard)) throw new InputError(`There is no shard ${shard.index}/${shard.count}: K/N has K from 1 to N.`);
}

/** Shards may share a folder, so each has file names of its own. */
export function shardStem(kind: "compare" | "stress", { index, count }: Shard): string {
  return `${kind}-${index}-of-${count}`;
}

/** A JSON file that `compare` or `stress` may have written. */
export function readShardFile(path: string): { kind?: unknown; version?: unknown } {
  try {
    return JSON.parse(readFileSync(path, "utf8")) ?? {};
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw unreadable(path, error);
    throw new InputError(`${path} is not a shard: it is not JSON, or it is cut short.`);
  }
}

/** Each of `count` shards must be there once. `indices` says which shard each of `files` holds. */
export function checkEachShardOnce(files: readonly string[], indices: readonly number[], count: number): void {
  const fileOf = new Map<number, string>();
  for (const [place, index] of indices.entries()) {
    const twin = fileOf.get(index);
    if (twin) throw new InputError(`Shard ${index}/${count} is given twice: ${twin} and ${files[place]}.`);
    fileOf.set(index, files[place]);
  }
  const listed: string[] = [];
  for (let index = 1; index <= count && listed.length < MOST_LISTED; index++) {
    if (!fileOf.has(index)) listed.push(`${index}/${count}`);
  }
  if (listed.length === 0) return;
  if (listed.length === 1) throw new InputError(`Shard ${listed[0]} is missing.`);
  const more = count - fileOf.size - listed.length;
  throw new InputError(`Shards ${listed.join(", ")}${more > 0 ? ` and ${more} more` : ""} are missing.`);
}
