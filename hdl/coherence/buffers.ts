import { allOf, connect, type Io, instance, type Module, type Signal } from "../lang/index.js";
import { fieldsOf, sameLine, toIndex } from "./address.js";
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

/** The parts of a cache that its optional buffers go between. */
interface CacheParts {
  readonly io: Io<ReturnType<typeof cachePorts>>;
  readonly access: Io<ReturnType<typeof processorPort>>;
  readonly hold: Signal;
  readonly tags: Io<ReturnType<typeof tagArrayPorts>>;
  readonly data: Io<ReturnType<typeof dataArrayPorts>>;
  readonly snoop: Io<SnoopLogicPorts>;
}

const policyOf = (machine: Machine): Module<DrainPolicyPorts> => (machine.drainPolicy ?? DrainPolicy)(machine);

/** Joins the processor to the cache proper: through a store buffer, or directly. */
export function placeStoreBuffer(machine: Machine, { io, access, hold, tags, data }: CacheParts): void {
  const { processor, bus } = io;
  if (machine.storeBuffer === "none") {
    const { done, result, ...request } = processor;
    connect(access, request);
    connect({ done, result }, { done: access.done, result: access.result });
    io.drained.set(1);
    return;
  }
  const { storePolicy } = instance(policyOf(machine));
  const { storeBuffer } = instance(StoreBuffer(machine), { processor, policy: storePolicy, empty: io.drained });
  const { done, result, ...request } = storeBuffer.cache;
  connect(access, request);
  connect({ done, result }, { done: access.done, result: access.result });

  const [[loadTags], [loadData]] = [tags.loads, data.loads];
  const setOf = (address: Signal) => toIndex(...fieldsOf(machine, address).set);
  connect(loadTags, { address: processor.address, touch: storeBuffer.load.taken });
  connect(loadData, { address: processor.address, way: loadTags.way, word: storeBuffer.load.word });
  storeBuffer.load.hit.set(
    allOf(
      isPlainReadHit(machine, loadTags.state),
      // The store may be replacing any line of its own set.
      access.valid.and(setOf(access.address).eq(setOf(processor.address))).not(),
      bus.phase
        .is("snoop", "data", "finish")
        .and(sameLine(machine, bus.address, processor.address))
        .not(),
      hold.not(),
    ),
  );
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
