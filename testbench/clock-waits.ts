import { resetName } from "../hdl/lang/elaborate.js";
import type { Literal } from "../hdl/lang/literals.js";
import type { Ports } from "../hdl/lang/ports.js";
import type { Data } from "../hdl/lang/types.js";
import { type AnyValue, toCondition, Value } from "../hdl/lang/value.js";
import type { EdgeWaiter } from "../sim/kernel.js";
import { misuse, Probe, toData } from "../sim/probe.js";
import type { Scheduler } from "../sim/processes.js";
import type { Simulator } from "../sim/simulator.js";

/** What these values were just before an edge. */
export type Samples<Values> = { [Index in keyof Values]: Values[Index] extends Value<infer T> ? T : never };

/** Ways to wait for one clock. Each returns just after an edge, when reads give the new, settled values. */
export interface ClockWaits {
  tick(edges?: number): Promise<void>;
  /** Takes the next edge, and gives the values before it. */
  sample<const Values extends AnyValue[]>(...values: Values): Promise<Samples<Values>>;
  /** Takes edges up to the first before which the condition holds, and gives the values before that one. */
  until<const Values extends AnyValue[]>(condition: Value, ...values: Values): Promise<Samples<Values>>;
  /** Holds the clock's reset for some edges. */
  reset(edges?: number): Promise<void>;
  /**
   * Adds a behavioural model. At every edge, or those before which `when` holds, `behaviour` reads the values before the
   * edge. What it passes to `next` changes together with the registers.
   */
  model(behaviour: (next: <T extends Data>(port: Probe<T>, value: Literal<T>) => void) => void, when?: Value): void;
}

export function clockWaits<P extends Ports>(simulator: Simulator<P>, scheduler: Scheduler, name: string): ClockWaits {
  const { kernel, engine } = simulator;
  const clock = simulator.clock(name);

  const waitForEdge = <T>(describe: () => string, edges: number, until: Value | undefined, take: () => T) =>
    scheduler.wait<T>(describe, (wake) => {
      const sample = () => {
        const taken = take();
        return () => wake(taken);
      };
      const waiter: EdgeWaiter = { clock, notBefore: kernel.edgeTime(clock, edges), until, sample };
      kernel.waiters.add(waiter);
      return () => kernel.waiters.delete(waiter);
    });
  const sampler = (values: AnyValue[]) => () => values.map((value) => toData(value, engine.read(value))) as never;
  const tick = (edges = 1) => {
    checkCount(edges, "tick");
    if (edges === 0) return Promise.resolve();
    return waitForEdge(
      () => `${edges === 1 ? "an edge" : `${edges} edges`} of ${name}`,
      edges,
      undefined,
      () => {},
    );
  };

  return {
    tick,
    sample: (...values) => waitForEdge(() => `an edge of ${name}`, 1, undefined, sampler(values)),
    until: (condition, ...values) => waitForEdge(() => nameOf(condition), 1, asCondition(condition), sampler(values)),
    async reset(edges = 1) {
      const reset = simulator.signal(resetName(name));
      reset.set(1);
      await tick(edges);
      reset.set(0);
    },
    model(behaviour, when) {
      const sample = () => {
        const writes: (() => void)[] = [];
        behaviour((port, value) => writes.push(() => port.set(value)));
        return () => {
          for (const write of writes) write();
        };
      };
      kernel.waiters.add({ clock, notBefore: 0, until: when && asCondition(when), sample });
    },
  };
}

function asCondition(condition: Value): Value {
  if (condition instanceof Value) return toCondition(condition, "until()");
  throw misuse(
    "NOT A SIGNAL",
    "a wait is given a JavaScript value, which will never change",
    "Write count.eq(3), not count.value === 3.",
  );
}

export function checkCount(count: number, user: string): void {
  if (Number.isSafeInteger(count) && count >= 0) return;
  throw misuse("BAD COUNT", `${user}() is given ${count}`, "It takes a whole number from 0 up.");
}

/** What a message calls a value: its name, or the signals that it is made from. */
export function nameOf(value: AnyValue): string {
  if (value instanceof Probe) return value.signal.name;
  const names = (part: AnyValue): string[] => (part instanceof Probe ? [part.signal.name] : part.args.flatMap(names));
  return `a condition on ${[...new Set(names(value))].join(", ")}`;
}
