import { defineMachine, type Machine, type MachineOptions } from "../../hdl/coherence/machine.js";
import { Storage } from "../../hdl/coherence/storage.js";
import { CoherentSystem, systemPorts } from "../../hdl/coherence/system.js";
import { array, connect, instance, module, register, when } from "../../hdl/lang/index.js";

/** Places the system and its main memory in the module at hand, under the names at which the monitor finds them. */
export function placeSystem(machine: Machine) {
  const { system } = instance(CoherentSystem(machine));
  const { storage } = instance(Storage(machine));
  connect(storage, system.storage);

  // Lets the monitor log only the first cycle of a wait.
  const { stalled } = register(array(machine.cores, 1));
  for (const [core, { valid, done }] of system.processors.entries()) {
    when(valid, () => {
      const waits = done.not();
      when(waits.ne(stalled[core]), () => stalled[core].set(waits));
    });
  }
  return system;
}

/** The system with its main memory, for a testbench that plays the processors. */
export function SystemRig(options: MachineOptions = {}) {
  const machine = defineMachine(options);
  const { processors, idle, drained } = systemPorts(machine);
  return module("rig", { processors, idle, drained }, (io) => connect(placeSystem(machine), io));
}
