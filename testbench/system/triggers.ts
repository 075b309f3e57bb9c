import { sameLine } from "../../hdl/coherence/address.js";
import { isDma, type Machine } from "../../hdl/coherence/machine.js";
import { ATOMICS } from "../../hdl/coherence/operations.js";
import { isDirtyState } from "../../hdl/coherence/table-logic.js";
import { allOf, cat, constant, mux, pack, type Value } from "../../hdl/lang/index.js";
import type { AnyValue } from "../../hdl/lang/value.js";
import { indexOfBit } from "../../hdl/parts/one-hot.js";
import { INVALID } from "../../hdl/protocols/table.js";
import type { Trigger } from "../../sim/engine.js";
import type { Simulator } from "../../sim/simulator.js";
import { cachePath, corePath, hasInvalidateQueue, hasStoreBuffer } from "./paths.js";

/** In the order in which they are reported within a cycle. `access` is a commit and a retirement in one. */
const TRIGGER_KINDS = [
  "start",
  "stall",
  "contention",
  "storage",
  "retry",
  "transaction",
  "snoop",
  "replace",
  "update",
  "commit",
  "access",
  "retire",
  "cleanStore",
  "drop",
] as const;
export type TriggerKind = (typeof TRIGGER_KINDS)[number];

export interface SystemTrigger extends Trigger {
  readonly kind: TriggerKind;
  readonly core: number;
}

/** What it takes to read a trigger's entries. It is plain data, so that it can go to another thread. */
export interface TriggerShape {
  readonly kind: TriggerKind;
  readonly core: number;
  readonly fieldCount: number;
}

export const shapeOf = ({ kind, core, fields }: SystemTrigger): TriggerShape => ({
  kind,
  core,
  fieldCount: fields.length,
});

/** Small values in the low half of a field and in its high half, 16 bits each. */
const quarters = (...values: AnyValue[]): Value => pack(values.map((value) => value.asUnsigned().extend(16)));
const halves = (low: Value, high: Value): Value => cat(high.extend(32), low.extend(32));

/** The wires that the monitor watches. Each event's first field is its address. */
export function systemTriggers(simulator: Simulator, machine: Machine, { contention = false } = {}): SystemTrigger[] {
  const phase = simulator.signal<string>("system.busController.bus.phase");
  const start: SystemTrigger = { kind: "start", core: 0, when: phase.eq("address"), fields: [] };
  const ofCores = Array.from({ length: machine.cores }, (_, core) => coreTriggers(simulator, machine, core));
  const extra = contention ? ofCores.map((_, core) => contentionTrigger(simulator, machine, core)) : [];
  return [start, ...storageTriggers(simulator, machine), ...ofCores.flat(), ...extra].sort(
    (a, b) => TRIGGER_KINDS.indexOf(a.kind) - TRIGGER_KINDS.indexOf(b.kind),
  );
}

/** One for each eight bytes of a beat, since a field holds 64 bits. */
function storageTriggers(simulator: Simulator, { busWidth }: Machine): SystemTrigger[] {
  const port = (name: string) => simulator.signal(`system.storage.${name}`);
  const bytes = Math.min(8, busWidth);
  const beatAddress = port("address").extend(64).shiftLeft(Math.log2(busWidth));
  return Array.from({ length: busWidth / bytes }, (_, piece) => {
    const [first, end] = [piece * bytes, (piece + 1) * bytes];
    const fields = [
      beatAddress.or(first),
      port("writeData").slice(8 * end - 1, 8 * first),
      port("byteEnable").slice(end - 1, first),
    ];
    return { kind: "storage", core: 0, when: port("write"), fields };
  });
}

function contentionTrigger(simulator: Simulator, machine: Machine, core: number): SystemTrigger {
  const bits = (path: string) => simulator.signal(`${cachePath(machine, core)}.${path}`);
  const named = (path: string) => simulator.signal<string>(`${cachePath(machine, core)}.${path}`);
  const [phase, command, state] = [named("bus.phase"), named("bus.command"), named("tags.local.state")];
  const isOnBus = (path: string) => sameLine(machine, bits(path), bits("bus.address"));
  const isVictim = allOf(
    state.eq(INVALID),
    named("tags.local.victimState").ne(INVALID),
    isOnBus("tags.local.victimAddress"),
  );
  const when = allOf(
    phase.is("address", "snoop", "finish"),
    command.ne("none"),
    bits("access.valid"),
    bits("link.grant").not().or(bits("link.urgent")),
    isOnBus("access.address").or(isVictim),
  );
  const flags = pack([isVictim, bits("link.request"), phase.eq("address"), phase.eq("finish")]);
  const fields = [bits("bus.address"), quarters(command, named("access.op"), state, flags)];
  return { kind: "contention", core, when, fields };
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
    bits("link.keep"),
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

  const storesClean = allOf(
    bits("access.valid").and(bits("access.done")),
    named("access.op").is("write", ...ATOMICS),
    isDirtyState(machine, mux(updates, named("tags.local.nextState"), state)).not(),
  );

  const port = `${corePath(machine, core)}.processor`;
  const [valid, done] = [simulator.signal(`${port}.valid`), simulator.signal(`${port}.done`)];
  const isDirect = !hasStoreBuffer(machine, core) && !isDma(machine, core);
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
    on("cleanStore", storesClean, bits("access.address")),
    ...(hasInvalidateQueue(machine, core) ? [drop()] : []),
  ];
}
