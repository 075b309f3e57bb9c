import { createHash } from "node:crypto";
import { mkdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { defineMachine, type MachineOptions } from "../../hdl/coherence/machine.js";
import { defineProtocol } from "../../hdl/protocols/define.js";
import { InputError } from "../input-error.js";
import { writeWhole } from "../write-whole.js";
import { type Findings, resultOf, type StressResult } from "./result.js";
import { roundLength, type Traffic } from "./traffic.js";

/** Share `index` of `count`, counted from 1. */
export interface StressShard {
  readonly index: number;
  readonly count: number;
  /** Where to write the file that `mergeStress` reads. */
  readonly path?: string;
}

/** Goes up when the file's fields change, or the accesses that a seed stands for. */
const VERSION = 1;
const MOST_LISTED = 10;

interface ShardFile extends Findings {
  readonly kind: "stress";
  readonly version: number;
  readonly index: number;
  /** What all shards of one run have in common. */
  readonly run: Omit<Traffic, "machine"> & MachineOptions & { readonly shards: number; readonly ownModules: string };
}

export function writeShard(path: string, shard: StressShard, traffic: Traffic, findings: Findings): void {
  const { machine, ...settings } = traffic;
  const { State, sets, word, beats, controller, snoopLogic, drainPolicy, ...options } = machine;
  const ownModules = createHash("sha256").update([controller, snoopLogic, drainPolicy].join("\n")).digest("hex");
  const run = { shards: shard.count, ...settings, ...options, ownModules };
  const file: ShardFile = { kind: "stress", version: VERSION, index: shard.index, run, ...findings };
  mkdirSync(dirname(path), { recursive: true });
  writeWhole(path, `${JSON.stringify(file, null, 2)}\n`);
}

/** Joins the files of all the shards of one stress run into the result that it would have had unsharded. */
export async function mergeStress(files: readonly string[]): Promise<StressResult> {
  if (files.length === 0) throw new InputError("There are no shard files to merge.");
  const shards: ShardFile[] = [];
  for (const file of files) shards.push(await readShard(file));
  checkOneWholeRun(files, shards);

  const firstSeen: Record<string, number> = {};
  for (const [point, round] of shards.flatMap((shard) => Object.entries(shard.firstSeen))) {
    firstSeen[point] = Math.min(round, firstSeen[point] ?? round);
  }
  const failedAt = ({ violation }: ShardFile) => violation?.round ?? Number.MAX_SAFE_INTEGER;
  const [first] = shards.toSorted((a, b) => failedAt(a) - failedAt(b));
  const machine = defineMachine(first.run);
  const played = Math.min(first.run.accesses, (failedAt(first) + 1) * roundLength(machine));
  return resultOf({ ...first.run, machine }, played, { ...first, firstSeen });
}

function checkOneWholeRun(files: readonly string[], shards: readonly ShardFile[]): void {
  const { run } = shards[0];
  const fileOf = new Map<number, string>();
  for (const [place, shard] of shards.entries()) {
    const settings = Object.keys(run) as (keyof typeof run)[];
    const differing = settings.filter((name) => !isDeepStrictEqual(run[name], shard.run[name]));
    if (differing.length > 0) {
      throw new InputError(
        `${files[place]} is from another run than ${files[0]}: they differ in ${differing.join(", ")}.`,
      );
    }
    const twin = fileOf.get(shard.index);
    if (twin) throw new InputError(`Shard ${shard.index}/${run.shards} is given twice: ${twin} and ${files[place]}.`);
    fileOf.set(shard.index, files[place]);
  }
  const missing: string[] = [];
  for (let index = 1; index <= run.shards && missing.length < MOST_LISTED; index++) {
    if (!fileOf.has(index)) missing.push(`${index}/${run.shards}`);
  }
  const unlisted = run.shards - fileOf.size - missing.length;
  const list = `${missing.join(", ")}${unlisted > 0 ? ` and ${unlisted} more` : ""}`;
  if (missing.length > 0)
    throw new InputError(missing.length > 1 ? `Shards ${list} are missing.` : `Shard ${list} is missing.`);
}

async function readShard(path: string): Promise<ShardFile> {
  const text = await readFile(path, "utf8").catch((error: NodeJS.ErrnoException) => {
    throw new InputError(
      `${path} cannot be read: ${error.code === "ENOENT" ? "there is no such file" : error.message}.`,
    );
  });
  let file: ShardFile | null;
  try {
    file = JSON.parse(text);
  } catch {
    throw new InputError(`${path} is not a shard of a stress run: it is not JSON, or it is cut short.`);
  }
  if (file?.kind !== "stress") throw new InputError(`${path} is not a shard of a stress run.`);
  if (file.version !== VERSION) {
    throw new InputError(
      `${path} has version ${file.version} of the shard format, and this Snoopwire reads version ${VERSION}.`,
    );
  }
  if (!isIntact(file)) throw new InputError(`${path} is damaged. Run that shard again.`);
  return file;
}

function isIntact({ index, run, firstSeen, violation, files }: ShardFile): boolean {
  try {
    defineMachine({ ...run, protocol: defineProtocol(run.protocol as never) });
    const numbers = [index, run.shards, run.seed, run.accesses, ...Object.values(firstSeen)];
    const isFailure = () =>
      Number.isInteger(violation?.round) && [violation?.steps, violation?.cores].every(Array.isArray);
    return (
      numbers.every(Number.isInteger) &&
      index >= 1 &&
      index <= run.shards &&
      !!files &&
      (violation === null || isFailure())
    );
  } catch {
    return false;
  }
}
