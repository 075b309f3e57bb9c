import { createHash } from "node:crypto";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { defineMachine, type MachineOptions } from "../../hdl/coherence/machine.js";
import { defineProtocol } from "../../hdl/protocols/define.js";
import { makeFolder } from "../../waveforms/make-folder.js";
import { InputError } from "../input-error.js";
import { checkEachShardOnce, isShard, readShardFile, type Shard, shardStem } from "../shard.js";
import { writeWhole } from "../write-whole.js";
import { type Findings, resultOf, type StressResult } from "./result.js";
import { roundLength, type Traffic } from "./traffic.js";

/** Goes up when the file's fields change, or the accesses that a seed stands for. */
const VERSION = 1;

interface ShardFile extends Findings {
  readonly kind: "stress";
  readonly version: number;
  readonly index: number;
  /** What all shards of one run have in common. */
  readonly run: Omit<Traffic, "machine"> & MachineOptions & { readonly shards: number; readonly ownModules: string };
}

/** Writes the file that `mergeStress` reads, and gives its path. */
export function writeShard(out: string, shard: Shard, traffic: Traffic, findings: Findings): string {
  const { machine, ...settings } = traffic;
  const { State, sets, word, beats, controller, snoopLogic, drainPolicy, ...options } = machine;
  const ownModules = createHash("sha256").update([controller, snoopLogic, drainPolicy].join("\n")).digest("hex");
  const run = { shards: shard.count, ...settings, ...options, ownModules };
  const file: ShardFile = { kind: "stress", version: VERSION, index: shard.index, run, ...findings };
  makeFolder(out);
  return writeWhole(join(out, `${shardStem("stress", shard)}.json`), `${JSON.stringify(file, null, 2)}\n`);
}

/** Joins the files of all the shards of one stress run into the result that it would have had unsharded. */
export async function mergeStress(files: readonly string[]): Promise<StressResult> {
  if (files.length === 0) throw new InputError("There are no shard files to merge.");
  const shards = files.map(readShard);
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
  for (const [place, shard] of shards.entries()) {
    const settings = Object.keys(run) as (keyof typeof run)[];
    const differing = settings.filter((name) => !isDeepStrictEqual(run[name], shard.run[name]));
    if (differing.length > 0) {
      throw new InputError(
        `${files[place]} is from another run than ${files[0]}: they differ in ${differing.join(", ")}.`,
      );
    }
  }
  const indices = shards.map(({ index }) => index);
  checkEachShardOnce(files, indices, run.shards);
}

function readShard(path: string): ShardFile {
  const file = readShardFile(path) as ShardFile;
  if (file.kind !== "stress") throw new InputError(`${path} is not a shard of a stress run.`);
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
    const numbers = [run.seed, run.accesses, ...Object.values(firstSeen)];
    const isFailure = () =>
      Number.isInteger(violation?.round) && [violation?.steps, violation?.cores].every(Array.isArray);
    return (
      numbers.every(Number.isInteger) &&
      isShard({ index, count: run.shards }) &&
      !!files &&
      (violation === null || isFailure())
    );
  } catch {
    return false;
  }
}
