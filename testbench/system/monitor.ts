import type { Machine } from "../../hdl/coherence/machine.js";
import type { Simulator } from "../../sim/simulator.js";
import { Dispatcher } from "./dispatcher.js";
import type { SystemListener } from "./events.js";
import { shapeOf, systemTriggers, type TriggerKind, type TriggerShape } from "./triggers.js";

/**
 * Turns the system's wires into events. They are logged inside the compiled loop and handed over in batches, so the
 * listeners lag behind the simulation until `flush`.
 */
export class SystemMonitor {
  readonly #dispatcher: Dispatcher;
  #watched: TriggerShape[] = [];

  /** The design must have been built with `placeSystem`. */
  constructor(
    private readonly simulator: Simulator,
    private readonly machine: Machine,
  ) {
    this.#dispatcher = new Dispatcher(machine, simulator.kernel.clocks[0].period);
  }

  /** Listeners hear of each event in the order in which they were added. */
  listen(...listeners: SystemListener[]): void {
    this.#dispatcher.add(listeners);
    const contention = this.#dispatcher.wantsContention;
    const isWatched = (kind: TriggerKind) => this.#watched.some((trigger) => trigger.kind === kind);
    if (!isWatched(contention ? "contention" : "start")) this.#watch(contention);
  }

  flush(): void {
    this.simulator.engine.flush();
  }

  /** Drops every listener. Others can be added afterwards. */
  stop(): void {
    this.#dispatcher.dropListeners();
  }

  #watch(contention: boolean): void {
    const { engine, kernel } = this.simulator;
    this.flush();
    const triggers = systemTriggers(this.simulator, this.machine, { contention });
    const shapes = triggers.map(shapeOf);
    this.#watched = shapes;
    engine.sample(kernel.clocks[0].domain, triggers, (records) => {
      // An engine cannot take triggers back, so those that were replaced still log.
      if (shapes === this.#watched) this.#dispatcher.dispatch(records, shapes);
    });
  }
}
