import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import {
  isMainThread,
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
  workerData,
} from "node:worker_threads";

/** Waking the other thread takes as long as copying many records, so they go in large parcels. */
const PARCEL_WORDS = 1 << 17;
/** Requests go with the next parcel. A design that is stuck fills none, so this many go without waiting for it. */
const MOST_HELD_REQUESTS = 16;
const MOST_WAITING_ORDERS = 16;
const PATIENCE_MILLISECONDS = 600_000;

/** What runs in the second thread. It gets batches of records and requests, in the order in which they were sent. */
export interface Service<Request, Answer> {
  records(batch: Uint32Array): void;
  answer(request: Request): Answer | undefined;
}

/** `at` is the number of the parcel's words that came before the request. */
type Placed<Request> = { readonly request: Request; readonly at: number };
type Order<Request> = { readonly parcel: Uint32Array; readonly requests: readonly Placed<Request>[] };
type Reply<Answer> = { readonly answer: Answer } | { readonly failure: object };

interface Link<Setup> {
  readonly setup: Setup;
  readonly port: MessagePort;
  readonly ordersDone: Int32Array;
}

const sharedWords = (length: number): Uint32Array => new Uint32Array(new SharedArrayBuffer(4 * length));

/** A script exists only in the build. Inside a worker, the other cores are taken to be busy already. */
export function canStartThread(script: URL): boolean {
  return isMainThread && availableParallelism() > 1 && existsSync(script);
}

/**
 * Hands a long run's records to another thread, so that the simulation goes on while they are worked through. An error
 * over there is thrown by a later call. A simulation does not return to the event loop, so this waits on shared memory.
 */
export class SecondThread<Setup, Request, Answer = void> {
  /** The latest to have come back. */
  answer: Answer | undefined;
  failure: Error | undefined;
  readonly #channel = new MessageChannel();
  readonly #ordersDone = new Int32Array(new SharedArrayBuffer(4));
  /** Used in turn. There is one more than can be waiting, so the next is always free. */
  readonly #parcels = Array.from({ length: MOST_WAITING_ORDERS + 1 }, () => sharedWords(PARCEL_WORDS));
  #filled = 0;
  #requests: Placed<Request>[] = [];
  #ordersSent = 0;

  /** The script must call `serve`. */
  constructor(script: URL, setup: Setup) {
    const port = this.#channel.port2;
    const workerData: Link<Setup> = { setup, port, ordersDone: this.#ordersDone };
    new Worker(script, { workerData, transferList: [port], execArgv: [] }).unref();
  }

  records(batch: Uint32Array): void {
    if (this.#filled + batch.length > PARCEL_WORDS) this.#send(MOST_WAITING_ORDERS);
    if (batch.length > this.#parcels[this.#turn].length) this.#parcels[this.#turn] = sharedWords(2 * batch.length);
    this.#parcels[this.#turn].set(batch, this.#filled);
    this.#filled += batch.length;
  }

  /** Does not wait for the answer. */
  request(request: Request): void {
    this.#requests.push({ request, at: this.#filled });
    if (this.#requests.length === MOST_HELD_REQUESTS) this.#send(MOST_WAITING_ORDERS);
  }

  /** Waits until this last request is done, and ends the thread. */
  finish(request: Request): void {
    this.#requests.push({ request, at: this.#filled });
    this.#send(0);
    this.#channel.port1.close();
  }

  get #turn(): number {
    return this.#ordersSent % this.#parcels.length;
  }

  #send(mostWaiting: number): void {
    const order: Order<Request> = {
      parcel: this.#parcels[this.#turn].subarray(0, this.#filled),
      requests: this.#requests,
    };
    this.#filled = 0;
    this.#requests = [];
    if (this.failure) throw this.failure;
    const port = this.#channel.port1;
    port.postMessage(order);
    this.#ordersSent++;
    for (let done = this.#done(); this.#ordersSent - done > mostWaiting; done = this.#done()) {
      const outcome = Atomics.wait(this.#ordersDone, 0, done, PATIENCE_MILLISECONDS);
      if (outcome === "timed-out") this.#fail({ message: "Snoopwire's second thread has stopped answering." });
    }
    for (let received = receiveMessageOnPort(port); received; received = receiveMessageOnPort(port)) {
      const reply: Reply<Answer> = received.message;
      if ("failure" in reply) this.#fail(reply.failure);
      this.answer = reply.answer;
    }
  }

  #fail(fields: object): never {
    this.failure = Object.assign(new Error(), fields);
    this.#channel.port1.close();
    throw this.failure;
  }

  #done(): number {
    return Atomics.load(this.#ordersDone, 0);
  }
}

/** The other end of a `SecondThread`. */
export function serve<Setup, Request, Answer>(start: (setup: Setup) => Service<Request, Answer>): void {
  const { setup, port, ordersDone }: Link<Setup> = workerData;
  const reply = (message: Reply<Answer>) => port.postMessage(message);
  let service: Service<Request, Answer> | undefined;
  port.on("message", ({ parcel, requests }: Order<Request>) => {
    try {
      service ??= start(setup);
      let from = 0;
      for (const { request, at } of requests) {
        service.records(parcel.subarray(from, at));
        from = at;
        const answer = service.answer(request);
        if (answer !== undefined) reply({ answer });
      }
      if (from < parcel.length) service.records(parcel.subarray(from));
    } catch (error) {
      // Sending the error itself would lose its own fields, such as a code and a path.
      reply({ failure: { ...(error as Error), message: (error as Error).message } });
    }
    Atomics.add(ordersDone, 0, 1);
    Atomics.notify(ordersDone, 0);
  });
}
