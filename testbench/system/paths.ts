import { coreName, isDma, type Machine } from "../../hdl/coherence/machine.js";

/** The instance of a core, in a design that `placeSystem` built. */
export function corePath(machine: Machine, core: number): string {
  return `system.${coreName(machine, core).toLowerCase()}`;
}

/** The instance that has the core's controller and arrays. */
export function cachePath(machine: Machine, core: number): string {
  return isDma(machine, core) ? `${corePath(machine, core)}.buffer` : corePath(machine, core);
}

export function hasStoreBuffer(machine: Machine, core: number): boolean {
  return machine.storeBuffer !== "none" && !isDma(machine, core);
}

export function hasInvalidateQueue(machine: Machine, core: number): boolean {
  return machine.invalidateQueue && !isDma(machine, core);
}
