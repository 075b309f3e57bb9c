import { allOf, array, connect, instance, module, output, pack } from "../lang/index.js";
import { BusController } from "./bus.js";
import { BusArbiter } from "./bus-arbiter.js";
import { Cache } from "./cache.js";
import { DmaMaster } from "./dma.js";
import { coreName, defineMachine, isDma, type Machine, type MachineOptions } from "./machine.js";
import { MemoryController } from "./memory-controller.js";
import { processorPort, storagePort } from "./ports.js";

export const systemPorts = (machine: Machine) => ({
  processors: array(machine.cores, processorPort(machine)),
  storage: storagePort(machine),
  idle: output(1), // the bus is free, and nobody is asking for it
  drained: output(1), // no store waits in a buffer
});

/** A multiprocessor without its processors: a cache for each, the bus, its arbiter and the memory controller. */
export function CoherentSystem(options: MachineOptions = {}) {
  const machine = defineMachine(options);
  return module("system", systemPorts(machine), (io) => {
    const { arbiter } = instance(BusArbiter(machine));
    const { busController } = instance(BusController(machine));
    const { bus } = busController;
    const { memory } = instance(MemoryController(machine), { bus });
    connect(io.storage, memory.storage);
    connect(arbiter, busController.arbiter);

    const [cache, dma] = [Cache(machine), DmaMaster(machine)];
    const caches = io.processors.map((processor, core) => {
      const link = { ...busController.links[core], grant: arbiter.grant.bit(core) };
      const name = coreName(machine, core).toLowerCase();
      return instance(isDma(machine, core) ? dma : cache, { processor, bus, link })[name];
    });

    arbiter.request.set(pack(caches.map(({ link }) => link.request)));
    arbiter.urgent.set(pack(caches.map(({ link }) => link.urgent)));
    io.idle.set(bus.phase.eq("arbitrate").and(arbiter.starts.not()));
    io.drained.set(allOf(...caches.map(({ drained }) => drained)));
  });
}
