import { allOf, connect, type Io, instance, type Module, type Signal } from "../lang/index.js";
import { isOnBus, setOf } from "./address.js";
import type { cachePorts } from "./cache.js";
import type { dataArrayPorts } from "./data-array.js";
import { DrainPolicy, type DrainPolicyPorts } from "./drain-policy.js";
import { InvalidateQueue } from "./invalidate-queue.js";
import type { Machine } from "./machine.js";
import type { processorPort } from "./ports.js";
import type { SnoopLogicPorts } from "./snoop-logic.js";
import { StoreBuffer } from "./store-buffer.js";
import { isPlainReadHit } from "./table-logic.js";
import type { tagArrayPorts } from "./tag-array.js";

type ProcessorIo = Io<ReturnType<typeof processorPort>>;

/** The parts of a cache that its optional buffers go between. */
interface CacheParts {
  readonly io: Io<ReturnType<typeof cachePorts>>;
  readonly access: ProcessorIo;
  readonly hold: Signal;
  readonly tags: Io<ReturnType<typeof tagArrayPorts>>;
  readonly data: Io<ReturnType<typeof dataArrayPorts>>;
  readonly snoop: Io<SnoopLogicPorts>;
}

const policyOf = (machine: Machine): Module<DrainPolicyPorts> => (machine.drainPolicy ?? DrainPolicy)(machine);

/** Passes a request on, and its answer back. */
function passOn({ done, result, ...request }: ProcessorIo, to: ProcessorIo): void {
  connect(to, request);
  done.set(to.done);
  result.set(to.result);
}

/** Joins the processor to the cache proper: through a store buffer, or directly. */
export function placeStoreBuffer(machine: Machine, { io, access, hold, tags, data }: CacheParts): void {
  const { processor, bus } = io;
  if (machine.storeBuffer === "none") {
    passOn(processor, access);
    io.drained.set(1);
    return;
  }
  const { storePolicy } = instance(policyOf(machine));
  const { storeBuffer } = instance(StoreBuffer(machine), { processor, policy: storePolicy, empty: io.drained });
  passOn(storeBuffer.cache, access);

  // While a store has the controller, a load reads the arrays through ports of its own.
  const { load } = storeBuffer;
  const [loadTags] = tags.loads;
  const [loadData] = data.loads;
  connect(loadTags, { address: processor.address, touch: load.taken });
  connect(loadData, { address: processor.address, way: loadTags.way, word: load.word });

  // It keeps off a line that is on the bus, and off the store's set, where any line may be on its way out.
  const isInStoresSet = allOf(access.valid, setOf(machine, access.address).eq(setOf(machine, processor.address)));
  const isSnooped = isOnBus(machine, bus, processor.address);
  load.hit.set(allOf(isPlainReadHit(machine, loadTags.state), isInStoresSet.not(), isSnooped.not(), hold.not()));
}

/** Joins the snoop logic to the tag array: through an invalidate queue, or directly. */
export function placeInvalidateQueue(machine: Machine, { io, access, hold, tags, snoop }: CacheParts): void {
  if (!machine.invalidateQueue) {
    connect(tags.snoop, snoop.line);
    hold.set(0);
    return;
  }
  const { valid, op, address, done } = access;
  const { invalidatePolicy } = instance(policyOf(machine));
  const { invalidateQueue } = instance(InvalidateQueue(machine), {
    snoop: { ...snoop.line, address: io.bus.address },
    access: { valid, op, address, done, state: tags.local.state },
    grant: io.link.grant,
    policy: invalidatePolicy,
    hold,
  });
  connect(tags.snoop, invalidateQueue.tags);
  connect(tags.drops[0], invalidateQueue.drop);
}
