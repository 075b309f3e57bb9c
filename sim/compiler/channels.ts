import { computeBottomUp } from "../../hdl/lang/graph.js";
import type { AnyValue } from "../../hdl/lang/value.js";
import type { Limbs } from "./limbs.js";
import type { Lowering } from "./lower.js";
import { isConstant, type Node } from "./nodes.js";
import type { Store } from "./store.js";

/** A value that a recorder follows. Its last bits are kept at `slot`, and `flag` is set when it may have changed. */
export interface Channel {
  /** Its place among the recorded values. Left out for a memory's stamp, which is only followed. */
  readonly index?: number;
  readonly slot: number;
  readonly flag: number;
  /** In terms of the slots of other channels, wherever it can be. */
  limbs: Limbs;
  /** It reads a register or an input directly, so it is looked at every time. */
  readsState: boolean;
  readsChannels: boolean;
  readonly readers: Set<Channel>;
}

type Sources = ReadonlySet<Channel | "state">;

/** The channels for some values, each after those that it reads. */
export function linkChannels(values: readonly AnyValue[], lowering: Lowering, store: Store): Channel[] {
  const { graph, stamps } = lowering;
  const create = (limbs: Limbs, index?: number): Channel => {
    const [slot, flag] = [store.allocate(8 * limbs.length), store.allocate(8)];
    return { index, limbs, slot, flag, readsState: index === undefined, readsChannels: false, readers: new Set() };
  };
  const newest = ({ limbs }: Channel) => Math.max(...limbs.map(({ id }) => id));
  const channels = values
    .map((value, index) => create(lowering.value(value), index))
    .sort((a, b) => newest(a) - newest(b));

  const memories = new Map<Node, Channel>();
  const sourceOf = (load: Node): Channel | "state" => {
    const stamp = stamps.get(load);
    if (stamp && !memories.has(stamp)) memories.set(stamp, create([stamp]));
    return (stamp && memories.get(stamp)) ?? "state";
  };
  const linked = new Map<Node, { node: Node; sources: Sources }>();
  const link = (root: Node) =>
    computeBottomUp(
      root,
      linked,
      ({ args }) => args,
      (node, below) => ({
        node: graph.withArgs(
          node,
          below.map((arg) => arg.node),
        ),
        sources: new Set([
          ...below.flatMap(({ sources }) => [...sources]),
          ...(node.op === "load" ? [sourceOf(node)] : []),
        ]),
      }),
    );

  for (const channel of channels) {
    const original = channel.limbs;
    channel.limbs = original.map((limb) => link(limb).node);
    for (const source of original.flatMap((limb) => [...link(limb).sources])) {
      if (source === "state") channel.readsState = true;
      else {
        source.readers.add(channel);
        channel.readsChannels = true;
      }
    }
    for (const [at, limb] of original.entries()) {
      const node = graph.load(graph.zero, channel.slot + 8 * at, limb.high);
      if (!isConstant(limb)) linked.set(limb, { node, sources: new Set([channel]) });
    }
  }
  return [...memories.values(), ...channels];
}
