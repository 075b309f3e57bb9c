import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { type VcdSink, VcdWriter } from "./vcd.js";
import type { VcdLayout } from "./vcd-layout.js";
import type { Order, WorkerSetup } from "./vcd-worker.js";

/** A run with fewer bytes of changes than this is over before a thread would have started. */
const SHORT_RUN = 1 << 22;
const MOST_WAITING_BATCHES = 128;
const PATIENCE_MILLISECONDS = 600_000;
/** Only the build has this file. From the source, everything is written by the thread that simulates. */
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
    if (this.#earlyBytes > SHORT_RUN) this.#start(availableParallelism() > 1 && existsSync(WORKER));
  }

  close(endTime: number, comment?: string): void {
    (this.#sink ?? this.#start(false)).close(endTime, comment);
  }

  discard(): void {
    this.#sink?.discard();
  }

  #start(inThread: boolean): VcdSink {
    this.#sink = inThread ? new VcdThread(this.layout) : new VcdWriter(this.layout);
    for (const records of this.#early.splice(0)) this.#sink.changes(records);
    return this.#sink;
  }
}

/** A `VcdWriter` in another thread. The simulation never returns to the event loop, so it waits on shared memory. */
class VcdThread implements VcdSink {
  readonly #channel = new MessageChannel();
  readonly #ordersDone = new Int32Array(new SharedArrayBuffer(4));
  #ordersSent = 0;
  #failure: Error | undefined;

  constructor(private readonly layout: VcdLayout) {
    const port = this.#channel.port2;
    const workerData: WorkerSetup = { layout, port, ordersDone: this.#ordersDone };
    new Worker(WORKER, { workerData, transferList: [port], execArgv: [] }).unref();
  }

  changes(records: Uint32Array): void {
    const copy = records.slice();
    this.#send({ kind: "changes", records: copy }, MOST_WAITING_BATCHES, [copy.buffer]);
  }

  close(endTime: number, comment?: string): void {
    this.#send({ kind: "close", endTime, comment }, 0);
    this.#channel.port1.close();
  }

  discard(): void {
    if (!this.#failure) this.#send({ kind: "discard" }, 0);
    this.#channel.port1.close();
  }

  #send(order: Order, mostWaiting: number, transfer: ArrayBuffer[] = []): void {
    if (this.#failure) throw this.#failure;
    this.#channel.port1.postMessage(order, transfer);
    this.#ordersSent++;
    for (
      let done = Atomics.load(this.#ordersDone, 0);
      this.#ordersSent - done > mostWaiting;
      done = Atomics.load(this.#ordersDone, 0)
    ) {
      if (Atomics.wait(this.#ordersDone, 0, done, PATIENCE_MILLISECONDS) !== "timed-out") continue;
      this.#failure = new Error(`The thread that writes ${this.layout.path} has stopped answering.`);
      throw this.#failure;
    }
    const reply = receiveMessageOnPort(this.#channel.port1);
    if (!reply) return;
    this.#failure = Object.assign(new Error(), reply.message);
    throw this.#failure;
  }
}
