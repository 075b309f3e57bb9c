import { isDma, type Machine } from "../../hdl/coherence/machine.js";
import { allOf, cat, constant, mux, pack, type Value } from "../../hdl/lang/index.js";
import type { AnyValue } from "../../hdl/lang/value.js";
import { indexOfBit } from "../../hdl/parts/one-hot.js";
import { INVALID } from "../../hdl/protocols/table.js";
import type { Trigger } from "../../sim/engine.js";
import type { Simulator } from "../../sim/simulator.js";
import { cachePath, corePath, hasStoreBuffer } from "./paths.js";

/** In the order in which they are reported within a cycle. `access` is a commit and a retirement in one. */
export const TRIGGER_KINDS = [
  "start",
  "stall",
  "retry",
  "transaction",
  "snoop",
  "replace",
  "update",
  "commit",
  "access",
  "retire",
  "drop",
] as const;
export type TriggerKind = (typeof TRIGGER_KINDS)[number];

export interface SystemTrigger extends Trigger {
  readonly kind: TriggerKind;
  readonly core: number;
}

/** Small values in the low half of a field and in its high half, 16 bits each. */
const quarters = (...values: AnyValue[]): Value => pack(values.map((value) => value.asUnsigned().extend(16)));
const halves = (low: Value, high: Value): Value => cat(high.extend(32), low.extend(32));

/** The wires that the monitor watches. Each event's first field is its address. */
export function systemTriggers(simulator: Simulator, machine: Machine): SystemTrigger[] {
  const phase = simulator.signal<string>("system.busController.bus.phase");
  const start: SystemTrigger = { kind: "start", core: 0, when: phase.eq("address"), fields: [] };
  const ofCores = Array.from({ length: machine.cores }, (_, core) => coreTriggers(simulator, machine, core));
  return [start, ...ofCores.flat()].sort((a, b) => TRIGGER_KINDS.indexOf(a.kind) - TRIGGER_KINDS.indexOf(b.kind));
}

function coreTriggers(simulator: Simulator, machine: Machine, core: number): SystemTrigger[] {
  const bits = (path: string) => simulator.signal(`${cachePath(machine, core)}.${path}`);
  const named = (path: string) => simulator.signal<string>(`${cachePath(machine, core)}.${path}`);
  const system = (path: string) => simulator.signal(`system.${path}`);
  const on = (kind: TriggerKind, when: Value, ...fields: AnyValue[]): SystemTrigger => ({ kind, core, when, fields });
  const accessAt = (kind: TriggerKind, port: string) => {
    const at = (field: string) => simulator.signal(`${port}.${field}`);
    const details = halves(at("expected"), quarters(at("op"), at("byteEnable")));
    return on(kind, at("valid").and(at("done")), at("address"), halves(at("data"), at("result")), details);
  };

  const [phase, command, grant, owed] = [
    named("bus.phase"),
    named("bus.command"),
    bits("link.grant"),
    bits("link.urgent"),
  ];
  const finishes = phase.eq("finish");
  const flags = pack([
    owed,
    system("memory.reads"),
    system("memory.writes"),
    bits("bus.supplied"),
    indexOfBit(system("busController.supplier")),
  ]);
  const transaction = [bits("bus.address"), quarters(command, named("access.op"), named("tags.local.state"), flags)];

  const [snoopState, moves] = [named("snoop.line.state"), bits("snoop.line.update")];
  const isSnooped = mux(grant, owed, command.is("none", "BusWB").not()).and(snoopState.ne(INVALID));
  const queued = machine.invalidateQueue ? moves.and(bits("tags.snoop.update").not()) : constant(1, 0);
  const response = pack([bits("link.select"), bits("snoop.takeWord"), queued]);
  const snoop = quarters(command, snoopState, mux(moves, named("snoop.line.nextState"), snoopState), response);

  const [state, victimState, updates] = [
    named("tags.local.state"),
    named("tags.local.victimState"),
    bits("tags.local.update"),
  ];
  const replaces = bits("tags.local.evict")
    .or(updates.and(state.eq(INVALID)))
    .and(victimState.ne(INVALID));

  const port = `${corePath(machine, core)}.processor`;
  const [valid, done] = [simulator.signal(`${port}.valid`), simulator.signal(`${port}.done`)];
  const isDirect = !hasStoreBuffer(machine, core) && !isDma(machine, core);
  const hasQueue = machine.invalidateQueue && !isDma(machine, core);
  const drop = () => on("drop", bits("tags.drops.0.valid"), bits("tags.drops.0.address"), named("tags.drops.0.state"));
  return [
    on(
      "stall",
      allOf(valid, simulator.signal(`stalled.${core}`).not(), done.not()),
      simulator.signal(`${port}.address`),
    ),
    on("retry", allOf(phase.eq("snoop"), bits("bus.retry"), grant), ...transaction),
    on("transaction", finishes.and(grant), ...transaction),
    on("snoop", finishes.and(isSnooped), bits("bus.address"), snoop),
    on("replace", replaces, bits("tags.local.victimAddress"), victimState),
    on("update", updates, bits("access.address"), quarters(state, named("tags.local.nextState"), named("access.op"))),
    ...(isDirect
      ? [accessAt("access", port)]
      : [accessAt("commit", `${cachePath(machine, core)}.access`), accessAt("retire", port)]),
    ...(hasQueue ? [drop()] : []),
  ];
}
