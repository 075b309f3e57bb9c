import { canStartThread, SecondThread } from "../sim/second-thread.js";
import { type VcdSink, VcdWriter } from "./vcd.js";
import type { VcdLayout } from "./vcd-layout.js";
import type { Ending } from "./vcd-worker.js";

/** A run with fewer bytes of changes than this is over before a thread would have started. */
const SHORT_RUN = 1 << 22;
const WORKER = new URL("vcd-worker.js", import.meta.url);

/** Writes a VCD. For a long run, a second thread turns the changes into text while the simulation goes on. */
export class VcdStream implements VcdSink {
  #early: Uint32Array[] = [];
  #earlyBytes = 0;
  #sink: VcdSink | undefined;

  constructor(private readonly layout: VcdLayout) {}

  changes(records: Uint32Array): void {
    if (this.#sink) {
      this.#sink.changes(records);
      return;
    }
    this.#early.push(records.slice());
    this.#earlyBytes += records.byteLength;
    if (this.#earlyBytes > SHORT_RUN) this.#start(canStartThread(WORKER));
  }

  close(endTime: number, comment?: string): void {
    (this.#sink ?? this.#start(false)).close(endTime, comment);
  }

  discard(): void {
    this.#sink?.discard();
  }

  #start(inThread: boolean): VcdSink {
    this.#sink = inThread ? writerInThread(this.layout) : new VcdWriter(this.layout);
    for (const records of this.#early.splice(0)) this.#sink.changes(records);
    return this.#sink;
  }
}

function writerInThread(layout: VcdLayout): VcdSink {
  const thread = new SecondThread<VcdLayout, Ending>(WORKER, layout);
  return {
    changes: (records) => thread.records(records),
    close: (endTime, comment) => thread.finish({ endTime, comment }),
    // A writer that has failed has removed its file already.
    discard: () => thread.failure ?? thread.finish("discard"),
  };
}
