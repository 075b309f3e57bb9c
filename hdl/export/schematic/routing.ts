import type { Cable } from "./cables.js";
import { SMALL_FONT_SIZE, textWidth } from "./lettering.js";
import type { Pin } from "./pins.js";
import { PIN_LENGTH, type PlacedBlock, pinY, type Side } from "./placement.js";

const TRACK_PITCH = 0.3;
/** Between two rails on one track. */
const CLEARANCE = 0.4;

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** A cable's line down the channel. Each of its pins runs straight across to it. */
export interface Rail {
  readonly cable: Cable;
  readonly x: number;
  readonly top: number;
  readonly bottom: number;
}

/** Where everything is. The channel starts at x = 0. */
export interface Layout {
  readonly blocks: readonly (PlacedBlock & { readonly left: number })[];
  readonly rails: readonly Rail[];
  /** The free end of each pin, and the way that it points. */
  readonly tips: ReadonlyMap<Pin, Point & { readonly side: Side }>;
}

interface Span extends Omit<Rail, "x"> {
  readonly ends: readonly { readonly y: number; readonly column: Side }[];
}

export function route(placed: readonly PlacedBlock[], cables: readonly Cable[]): Layout {
  const ends = new Map(
    placed.flatMap((block) => block.inner.map((pin) => [pin, { y: pinY(block, pin), column: block.column }] as const)),
  );
  const spans = cables.flatMap((cable): Span[] => {
    const joined = cable.pins.flatMap((pin) => ends.get(pin) ?? []);
    if (joined.length === 0) return [];
    const heights = joined.map(({ y }) => y);
    // A rail with a heading starts above the blocks, where there is room for it.
    return [{ cable, top: cable.heading ? 0 : Math.min(...heights), bottom: Math.max(...heights), ends: joined }];
  });
  const tracks = assignTracks(spans);

  const margin = (column: Side) => {
    const taps = [...ends].flatMap(([{ tap }, end]) => (tap && end.column === column ? [tap] : []));
    return Math.max(0.3, ...taps.map((tap) => textWidth(tap, SMALL_FONT_SIZE)));
  };
  const firstTrack = margin("left");
  const channelWidth = firstTrack + Math.max(0, ...tracks.values()) * TRACK_PITCH + margin("right");
  const blocks = placed.map((block) => ({
    ...block,
    left: block.column === "left" ? -PIN_LENGTH - block.width : channelWidth + PIN_LENGTH,
  }));
  const tips = blocks.flatMap((block) =>
    [...block.inner, ...block.outer].map((pin) => {
      const side: Side = block.inner.includes(pin) === (block.column === "left") ? "right" : "left";
      const x = side === "left" ? block.left - PIN_LENGTH : block.left + block.width + PIN_LENGTH;
      return [pin, { x, y: pinY(block, pin), side }] as const;
    }),
  );
  const rails = [...tracks].map(([span, track]) => ({ ...span, x: firstTrack + track * TRACK_PITCH }));
  return { blocks, rails, tips: new Map(tips) };
}

/** Orders the rails from left to right so that few lines cross. Rails that do not overlap share a track. */
function assignTracks(spans: readonly Span[]): Map<Span, number> {
  // The nets stay side by side and in the order of their ports, so they move as one.
  const nets = spans.filter(({ cable }) => cable.kind);
  const order = [nets, ...spans.filter(({ cable }) => !cable.kind).map((span) => [span])];
  for (let round = 0; round < 3; round++) {
    for (const group of [...order]) {
      order.splice(order.indexOf(group), 1);
      // Each step to the right, past another group, changes only the crossings between those two.
      const costs = [0];
      for (const other of order)
        costs.push(costs[costs.length - 1] + crossings(other, group) - crossings(group, other));
      order.splice(costs.lastIndexOf(Math.min(...costs)), 0, group);
    }
  }
  const tracks = new Map<Span, number>();
  for (const span of order.flat()) {
    const inTheWay = [...tracks].filter(
      ([{ top, bottom }]) => top < span.bottom + CLEARANCE && span.top < bottom + CLEARANCE,
    );
    tracks.set(span, Math.max(-1, ...inTheWay.map(([, track]) => track)) + 1);
  }
  return tracks;
}

/** How many lines cross if the first rails lie to the left of the second. */
function crossings(first: readonly Span[], second: readonly Span[]): number {
  const through = (rails: readonly Span[], others: readonly Span[], column: Side) =>
    others
      .flatMap(({ ends }) => ends)
      .flatMap((end) => rails.filter(({ top, bottom }) => end.column === column && top < end.y && end.y < bottom))
      .length;
  return through(first, second, "left") + through(second, first, "right");
}
