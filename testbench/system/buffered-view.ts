import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { type AccessEvent, addressOf, hex, type SystemEvent } from "./events.js";
import { hasStoreBuffer } from "./paths.js";
import { ViolationError } from "./violation.js";
import { mergeWord, type WordTable } from "./word-table.js";

/**
 * What one core's buffers promise. It sees its own waiting stores, unless forwarding is off. It may see a line as it was
 * when an invalidation was queued, but only until it sees something newer or passes a read barrier, so it never goes back.
 */
export class BufferedView {
  /** Oldest first. `epoch` counts the `wmb`s before the store. */
  readonly #waiting: (AccessEvent & { epoch: number })[] = [];
  readonly #stale = new Map<string, { cycle: number; words: number[] }>();
  #epoch = 0;

  constructor(
    private readonly machine: Machine,
    private readonly core: number,
    private readonly committed: WordTable,
  ) {}

  keepStale(event: SystemEvent): void {
    const { line, word } = this.machine;
    const words = Array.from({ length: line / word }, (_, index) =>
      this.committed.get((event.low & -line) + index * word, event.high),
    );
    this.#stale.set(this.#lineOf(event), { cycle: event.cycle, words });
  }

  holdsStale(event: SystemEvent): boolean {
    return this.#stale.has(this.#lineOf(event));
  }

  dropStale(event: SystemEvent): void {
    if (this.#stale.size > 0) this.#stale.delete(this.#lineOf(event));
  }

  /** What a load should give, if `latest` is the word that was last committed. */
  expected(load: AccessEvent, latest: number): number {
    const { line, word, forwarding } = this.machine;
    const isSameWord = (store: AccessEvent) => store.high === load.high && (store.low & -word) === (load.low & -word);
    const own = forwarding ? this.#waiting.filter(isSameWord) : [];
    const withOwn = (start: number) =>
      own.reduce((value, store) => mergeWord(value, store.data, store.byteEnable), start);
    const stale = this.#stale.size > 0 ? this.#stale.get(this.#lineOf(load)) : undefined;
    if (stale && load.result === withOwn(stale.words[Math.floor((load.low % line) / word)])) return load.result;
    if (stale && load.result === withOwn(latest)) this.dropStale(load);
    return withOwn(latest);
  }

  commit(event: AccessEvent): void {
    this.dropStale(event);
    if (event.op !== "write" || !hasStoreBuffer(this.machine, this.core)) return;
    const place = this.#waiting.findIndex((store) => this.#lineOf(store) === this.#lineOf(event));
    const store = this.#waiting[place];
    if (store?.low !== event.low || store.data !== event.data || store.byteEnable !== event.byteEnable) {
      this.#fail(event, "committed a store that is not its oldest to that line");
    }
    if (place > 0 && (this.machine.storeBuffer === "fifo" || store.epoch !== this.#waiting[0].epoch)) {
      this.#fail(event, `committed a store before an older one to ${hex(addressOf(this.#waiting[0]))}`);
    }
    this.#waiting.splice(place, 1);
  }

  retire(event: AccessEvent): void {
    const { op, cycle } = event;
    if (op === "write" && hasStoreBuffer(this.machine, this.core)) this.#waiting.push({ ...event, epoch: this.#epoch });
    if (op === "wmb") this.#epoch++;
    if (op === "read" || op === "write" || op === "wmb") return;
    if (op !== "rmb" && this.#waiting.length > 0) this.#fail(event, `finished ${op} with a store still in its buffer`);
    if (op === "flush" || op === "invalidate") return;
    for (const [line, queued] of this.#stale) if (queued.cycle < cycle) this.#stale.delete(line);
  }

  #lineOf({ low, high }: SystemEvent): string {
    return `${high} ${low & -this.machine.line}`;
  }

  #fail(event: AccessEvent, deed: string): never {
    const [address, { cycle }] = [hex(addressOf(event)), event];
    const message = `${coreName(this.machine, this.core)} ${deed}, at ${address} in cycle ${cycle}`;
    throw new ViolationError({ rule: "store-order", message, cycle, address });
  }
}
