import { BusController } from "../../hdl/coherence/bus.js";
import { BusArbiter } from "../../hdl/coherence/bus-arbiter.js";
import { Cache } from "../../hdl/coherence/cache.js";
import { DmaMaster } from "../../hdl/coherence/dma.js";
import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { MemoryController } from "../../hdl/coherence/memory-controller.js";
import { busPort, linkPort, processorPort } from "../../hdl/coherence/ports.js";
import { Storage } from "../../hdl/coherence/storage.js";
import { connect, flip, input, instance, module, output, pack } from "../../hdl/lang/index.js";

function cacheRigPorts(machine: Machine) {
  const { keep, urgent, ...peer } = flip(linkPort(machine));
  return {
    processor: processorPort(machine),
    /** The cache's own lines, to look at. */
    link: { request: output(1), grant: output(1), offer: output(1), select: output(1) },
    bus: flip(busPort(machine)),
    peer: { ...peer, withhold: input(1) },
  };
}

export type CacheRigPorts = ReturnType<typeof cacheRigPorts>;

/** One cache on a real bus, whose other master is left to the testbench. Signals have the paths of a whole system's. */
export function CacheRig(machine: Machine) {
  const System = module("system", cacheRigPorts(machine), (io) => {
    // The peer is master 0 and wins every tie, so a test decides the order.
    const twoMasters: Machine = { ...machine, cores: 2, arbiter: "fixed-priority" };
    const { arbiter } = instance(BusArbiter(twoMasters));
    const { busController } = instance(BusController(twoMasters), { bus: io.bus });
    const { bus, links } = busController;
    const { memory } = instance(MemoryController(machine), { bus });
    const { storage } = instance(Storage(machine));
    connect(storage, memory.storage);
    connect(arbiter, busController.arbiter);

    const { request, grant, withhold, ...peer } = io.peer;
    connect(links[0], { ...peer, keep: 0 });
    grant.set(arbiter.grant.bit(0));

    const connections = { processor: io.processor, bus, link: { ...links[1], grant: arbiter.grant.bit(1) } };
    const { link } = instance((machine.dma ? DmaMaster : Cache)(machine), connections)[
      coreName(machine, 0).toLowerCase()
    ];
    connect(io.link, { request: link.request, grant: link.grant, offer: link.offer, select: link.select });
    arbiter.request.set(pack([request, link.request.and(withhold.not())]));
    arbiter.urgent.set(link.urgent.extend(2).shiftLeft(1));
  });
  return module("rig", cacheRigPorts(machine), (io) => connect(instance(System).system, io));
}
