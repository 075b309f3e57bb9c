import type { Cable } from "./cables.js";
import { type Block, LOGIC, PORTS } from "./connectivity.js";
import { NAME_FONT_SIZE, textWidth } from "./lettering.js";
import type { Pin } from "./pins.js";

/** Lengths are in tscircuit's units, in which a pin is 0.4 long. Here y grows downwards. */
export const PITCH = 0.28;
export const PIN_LENGTH = 0.4;

/** Between two blocks of a column, where the lower one's name goes. */
const GAP = 0.55;

export type Side = "left" | "right";

/** The blocks stand in two columns. Lines run in the channel between them, and flags point away from it. */
export interface PlacedBlock {
  readonly block: Block;
  readonly column: Side;
  readonly top: number;
  readonly width: number;
  readonly height: number;
  readonly inner: readonly Pin[];
  readonly outer: readonly Pin[];
}

type Box = Omit<PlacedBlock, "column" | "top">;

/** Each side's pins are centred on the block, as tscircuit puts them. */
export function pinY({ top, height, inner, outer }: PlacedBlock, pin: Pin): number {
  const pins = inner.includes(pin) ? inner : outer;
  return top + height / 2 + (pins.indexOf(pin) - (pins.length - 1) / 2) * PITCH;
}

export function placeBlocks(blocks: readonly Block[], cables: readonly Cable[]): PlacedBlock[] {
  const boxes = blocks
    .map((block) => boxFor(block, cables))
    .filter(({ block, inner, outer }) => block !== PORTS || inner.length + outer.length > 0);
  const [left, right] = shareOut(boxes, cables);
  const placed = [...stack(left, "left"), ...stack(right, "right")];
  return placed.map((block) => ({ ...block, inner: towardsTheirPartners(block, placed, cables) }));
}

/** Lines that go up leave near the top, and those that go down near the bottom. The trunks keep their order. */
function towardsTheirPartners(own: PlacedBlock, placed: readonly PlacedBlock[], cables: readonly Cable[]): Pin[] {
  const middle = ({ top, height }: PlacedBlock) => top + height / 2;
  const pull = (pin: Pin) => {
    const cable = cables.find(({ pins }) => pins.includes(pin));
    const partners = placed.filter((other) => other !== own && cable?.pins.some(({ block }) => block === other.block));
    if (cable?.heading || partners.length === 0) return 0;
    return partners.reduce((sum, partner) => sum + middle(partner) - middle(own), 0) / partners.length;
  };
  const pulls = new Map(own.inner.map((pin) => [pin, pull(pin)]));
  return own.inner.toSorted((a, b) => (pulls.get(a) ?? 0) - (pulls.get(b) ?? 0));
}

function boxFor(block: Block, cables: readonly Cable[]): Box {
  const pinsOn = (chosen: readonly Cable[]) =>
    chosen.flatMap(({ pins }) => pins).filter((pin) => pin.block === block && !pin.isHidden);
  const isWired = (cable: Cable) => cable.flag === undefined && cable.pins.length > 1;
  const wired = cables.filter(isWired);
  const inner = pinsOn([...wired.filter(({ kind }) => !kind), ...wired.filter(({ kind }) => kind)]);
  const outer = pinsOn(cables.filter((cable) => !isWired(cable)));
  const widest = (pins: readonly Pin[]) => Math.max(0, ...pins.map(({ label }) => textWidth(label)));
  const width = Math.max(
    widest(inner) + widest(outer) + 0.5,
    textWidth(block.name, NAME_FONT_SIZE) + textWidth(block.caption) + 0.4,
  );
  return { block, inner, outer, width, height: (Math.max(inner.length, outer.length, 1) + 0.5) * PITCH };
}

/** What the module's inputs enter goes on the left, and what is left over goes where there is more room. */
function shareOut(boxes: readonly Box[], cables: readonly Cable[]): [left: Box[], right: Box[]] {
  const hasInstances = boxes.some(({ block }) => block.role === "instance");
  const inflow = ({ block }: Box) =>
    cables
      .filter(({ pins }) => pins.some((pin) => pin.isHidden))
      .flatMap(({ pins }) => pins.flatMap((pin) => (pin.block === block ? pin.terminals : [])))
      .reduce((sum, { direction }) => sum + (direction === "in" ? 1 : direction === "out" ? -1 : 0), 0);
  const isLeft = (box: Box) => box.block === PORTS || (box.block === LOGIC ? !hasInstances : inflow(box) > 0);
  const [left, right] = [boxes.filter(isLeft), boxes.filter((box) => !isLeft(box))];
  const heightOf = (column: readonly Box[]) => column.reduce((sum, { height }) => sum + height + GAP, 0);
  if (!hasInstances) return [left, right];
  // Blocks change columns only while that saves much more than their own height.
  while (left.length > 1 && heightOf(left) - heightOf(right) > 3 * heightOf(left.slice(-1)))
    right.unshift(...left.splice(-1));
  while (right.length > 1 && heightOf(right) - heightOf(left) > heightOf(right.slice(0, 1)))
    left.push(...right.splice(0, 1));
  return [left, right];
}

/** The inner pins of the two columns take turns by half rows, so no two of their lines can run into each other. */
function stack(boxes: readonly Box[], column: Side): PlacedBlock[] {
  const width = Math.max(...boxes.map((box) => box.width));
  const offset = column === "left" ? 0 : PITCH / 2;
  let free = 0;
  return boxes.map((box) => {
    const firstPin = box.height / 2 - ((box.inner.length - 1) / 2) * PITCH;
    const top = Math.ceil((free + firstPin - offset) / PITCH - 1e-6) * PITCH + offset - firstPin;
    free = top + box.height + GAP;
    return { ...box, width, column, top };
  });
}
