import { anyOf } from "../../hdl/lang/index.js";
import type { Scheduler } from "../../sim/processes.js";
import type { Simulator } from "../../sim/simulator.js";
import type { AccessEvent, SystemListener } from "../system/events.js";
import type { SystemMonitor } from "../system/monitor.js";
import type { ProcessorProbes } from "./core.js";

/**
 * Wakes each program just after the edge at which its access is done. `until(port.done)` for each core would do the same,
 * but every `done` depends on the whole bus, which would then be evaluated once for each core in each cycle.
 */
export class Replies implements SystemListener {
  readonly #wakers: (((result: number) => void) | undefined)[] = [];

  constructor(
    { kernel }: Pick<Simulator, "kernel">,
    private readonly scheduler: Scheduler,
    monitor: SystemMonitor,
    ports: readonly ProcessorProbes[],
  ) {
    monitor.listen(this);
    const until = anyOf(...ports.map(({ valid, done }) => valid.and(done)));
    kernel.waiters.add({ clock: kernel.clocks[0], notBefore: 0, until, sample: () => () => monitor.flush() });
  }

  /** The result of the request that is on the core's port. */
  for(core: number): Promise<number> {
    return this.scheduler.wait(
      () => "its cache",
      (wake) => {
        this.#wakers[core] = wake;
        return () => {
          this.#wakers[core] = undefined;
        };
      },
    );
  }

  retired({ core, result }: AccessEvent): void {
    this.#wakers[core]?.(result);
  }
}
