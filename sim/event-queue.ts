/** A priority queue by time: a binary heap, whose first item is the earliest. */
export class EventQueue<Event extends { readonly time: number }> {
  readonly #heap: Event[] = [];

  get size(): number {
    return this.#heap.length;
  }

  /** The time of the earliest event, or infinity. */
  get nextTime(): number {
    return this.#heap[0]?.time ?? Number.POSITIVE_INFINITY;
  }

  push(event: Event): void {
    const heap = this.#heap;
    let place = heap.length;
    for (; place > 0 && heap[(place - 1) >> 1].time > event.time; place = (place - 1) >> 1) {
      heap[place] = heap[(place - 1) >> 1];
    }
    heap[place] = event;
  }

  /** The queue must not be empty. */
  pop(): Event {
    const heap = this.#heap;
    const [earliest] = heap;
    const last = heap.pop() as Event;
    if (heap.length === 0) return earliest;
    let place = 0;
    for (let child = 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && heap[child + 1].time < heap[child].time) child++;
      if (heap[child].time >= last.time) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = last;
    return earliest;
  }

  clear(): void {
    this.#heap.length = 0;
  }
}
