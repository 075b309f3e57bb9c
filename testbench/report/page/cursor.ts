import type { Report } from "../model.js";

const MILLISECONDS_A_CYCLE = 900;

/** The one cycle that every panel shows. It is kept in the address, so that a link can point at it. */
export class Cursor {
  #cycle: number;
  #player: number | undefined;
  readonly #listeners: ((cycle: number) => void)[] = [];

  constructor(private readonly report: Report) {
    this.#cycle = this.#linked() ?? (report.failure ? report.last : report.first);
    addEventListener("hashchange", () => this.goTo(this.#linked() ?? this.#cycle));
  }

  get cycle(): number {
    return this.#cycle;
  }

  get isPlaying(): boolean {
    return this.#player !== undefined;
  }

  listen(listener: (cycle: number) => void): void {
    this.#listeners.push(listener);
  }

  goTo(cycle: number): void {
    this.#pause();
    this.#move(cycle);
  }

  stepCycle(direction: 1 | -1): void {
    this.goTo(this.#cycle + direction);
  }

  /** To the cycle in which the next or the previous row of the step table is done. */
  stepAccess(direction: 1 | -1): void {
    const { steps, first, last } = this.report;
    if (direction > 0) this.goTo(steps.find(({ end }) => end > this.#cycle)?.end ?? last);
    else this.goTo(steps.findLast(({ end }) => end < this.#cycle)?.end ?? first);
  }

  playOrPause(): void {
    if (this.isPlaying) this.goTo(this.#cycle);
    else {
      this.#player = window.setInterval(() => this.#move(this.#cycle + 1), MILLISECONDS_A_CYCLE);
      this.#move(this.#cycle === this.report.last ? this.report.first : this.#cycle + 1);
    }
  }

  refresh(): void {
    for (const listener of this.#listeners) listener(this.#cycle);
  }

  #move(cycle: number): void {
    this.#cycle = this.#clamped(cycle);
    if (this.#cycle === this.report.last) this.#pause();
    this.refresh();
    try {
      history.replaceState(null, "", `#cycle=${this.#cycle}`);
    } catch {
      // Some browsers limit how often a page may do this, and some forbid it in a frame.
    }
  }

  #pause(): void {
    clearInterval(this.#player);
    this.#player = undefined;
  }

  #linked(): number | undefined {
    const digits = /^#cycle=(\d+)$/.exec(location.hash)?.[1];
    return digits === undefined ? undefined : this.#clamped(Number(digits));
  }

  #clamped(cycle: number): number {
    return Math.max(this.report.first, Math.min(this.report.last, cycle));
  }
}
