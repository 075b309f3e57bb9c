import type { Machine } from "../../hdl/coherence/machine.js";
import { INVALID } from "../../hdl/protocols/table.js";
import { AddressMap } from "../../sim/address-map.js";
import type {
  AccessEvent,
  ChangeEvent,
  SnoopEvent,
  SystemEvent,
  SystemListener,
  TransactionEvent,
} from "../system/events.js";
import { hasStoreBuffer } from "../system/paths.js";
import { storesValue } from "../traces/spellings.js";
import { ShadowCache, ShadowEntry } from "./shadow-cache.js";

/** Every miss is of exactly one kind. */
export class MissKinds {
  /** The cache never held the line. */
  cold = 0;
  /** It was evicted, and a fully associative LRU cache of the same size would have missed too. */
  capacity = 0;
  /** It was evicted, and that cache would have hit. */
  conflict = 0;
  /** Another core took it, and the two used the same word. */
  trueSharing = 0;
  /** Another core took it, and they used different words. */
  falseSharing = 0;
}

/** How a word was used, one bit each. */
export const READ = 1;
export const WRITTEN = 2;

/** One core's dealings with one line. */
class Copy extends ShadowEntry {
  isHeld = false;
  wasHeld = false;
  /** Set from when a snoop takes the line until it is back: what the other cores have done to each word meanwhile. */
  foreign: Uint8Array | undefined;
  /** The access that took the line has yet to commit. */
  awaitsTaker = false;
  /** `foreign` as it was at a miss that still counts as false sharing. */
  unproven: Uint8Array | undefined;

  /** `uses` is what this core has done to each word in the whole run. */
  constructor(
    readonly core: number,
    readonly uses: Uint8Array,
  ) {
    super();
  }
}

export interface LineHistory {
  readonly low: number;
  readonly high: number;
  readonly copies: Copy[];
  trueSharing: number;
  falseSharing: number;
  upgrades: number;
}

/** Finds the cause of each miss that the counters count. */
export class MissClassifier implements SystemListener {
  readonly lines: LineHistory[] = [];
  /** `upgrades` are writes that hit and still need the bus. They are not misses. */
  readonly cores: { misses: MissKinds; upgrades: number; shadow: ShadowCache; missed: boolean; usedBus: boolean }[];
  readonly #indexes = new AddressMap();
  readonly #shift: number;
  readonly #words: number;

  constructor(private readonly machine: Machine) {
    this.#shift = Math.log2(machine.line);
    this.#words = machine.line / machine.word;
    this.cores = Array.from({ length: machine.cores }, () => ({
      misses: new MissKinds(),
      upgrades: 0,
      shadow: new ShadowCache(machine.cacheSize / machine.line),
      missed: false,
      usedBus: false,
    }));
  }

  transaction({ core, owed, state, command }: TransactionEvent): void {
    if (owed) return;
    this.cores[core].missed ||= state === INVALID;
    this.cores[core].usedBus ||= command !== "none";
  }

  /** A queued invalidation takes the line now, though the tag array hears of it later. */
  snooped(event: SnoopEvent): void {
    if (event.to !== INVALID) return;
    const copy = this.#copyOf(this.#lineOf(event), event.core);
    copy.foreign = new Uint8Array(this.#words);
    copy.awaitsTaker = true;
    copy.unproven = undefined;
  }

  changed(event: ChangeEvent): void {
    if (event.from !== INVALID && event.to !== INVALID) return;
    const copy = this.#copyOf(this.#lineOf(event), event.core);
    copy.isHeld = event.to !== INVALID;
    copy.unproven = undefined;
    // Only a replacement depends on where the line may go. Any cache would lose it in the other ways.
    if (!copy.isHeld && event.cause !== "replacement") this.cores[event.core].shadow.remove(copy);
  }

  committed(event: AccessEvent): void {
    const core = this.cores[event.core];
    const { missed, usedBus } = core;
    core.missed = false;
    core.usedBus = false;
    const writes = storesValue(event.op);
    if (!writes && event.op !== "read") return;
    const line = this.#lineOf(event);
    const copy = this.#copyOf(line, event.core);
    if (missed) this.#classify(line, copy);
    else if (writes && usedBus) {
      core.upgrades++;
      line.upgrades++;
    }
    this.#use(line, copy, event, usedBus);
  }

  /** Behind a store buffer, a load may be served without the cache's main port. */
  retired(event: AccessEvent): void {
    if (event.op !== "read" || !hasStoreBuffer(this.machine, event.core)) return;
    const line = this.#lineOf(event);
    this.#use(line, this.#copyOf(line, event.core), event, false);
  }

  /** A miss on a line that was taken starts as false sharing, until `#use` proves otherwise. */
  #classify(line: LineHistory, copy: Copy): void {
    const { misses } = this.cores[copy.core];
    copy.unproven = copy.foreign;
    if (copy.foreign) {
      misses.falseSharing++;
      line.falseSharing++;
    } else if (!copy.wasHeld) misses.cold++;
    else if (copy.isPresent) misses.conflict++;
    else misses.capacity++;
    if (!copy.isHeld) return;
    copy.wasHeld = true;
    copy.foreign = undefined;
  }

  #use(line: LineHistory, copy: Copy, { op, low }: AccessEvent, usedBus: boolean): void {
    const { misses, shadow } = this.cores[copy.core];
    const word = Math.floor((low % this.machine.line) / this.machine.word);
    const use = op === "read" ? READ : WRITTEN;
    copy.uses[word] |= use;
    if (copy.isHeld) shadow.touch(copy);

    // Two reads of a word are no reason to move its line.
    const foreign = copy.unproven?.[word] ?? 0;
    if (foreign !== 0 && (foreign | use) & WRITTEN) {
      copy.unproven = undefined;
      for (const counts of [misses, line]) {
        counts.falseSharing--;
        counts.trueSharing++;
      }
    }
    for (const other of line.copies) {
      if (other === copy || !other.foreign) continue;
      // Under some protocols a read takes the line away, as a write does.
      other.foreign[word] |= usedBus && other.awaitsTaker ? WRITTEN : use;
      if (usedBus) other.awaitsTaker = false;
    }
  }

  #lineOf({ low, high }: SystemEvent): LineHistory {
    const index = this.#indexes.add(low >>> this.#shift, high);
    this.lines[index] ??= { low, high, copies: [], trueSharing: 0, falseSharing: 0, upgrades: 0 };
    return this.lines[index];
  }

  #copyOf({ copies }: LineHistory, core: number): Copy {
    for (const copy of copies) if (copy.core === core) return copy;
    copies.push(new Copy(core, new Uint8Array(this.#words)));
    return copies[copies.length - 1];
  }
}
