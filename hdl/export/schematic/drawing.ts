import type { Cable } from "./cables.js";
import { buildCircuit, type Circuit, partFor } from "./circuit.js";
import type { Block } from "./connectivity.js";
import { displayed, FONT_SIZE, NAME_FONT_SIZE, SMALL_FONT_SIZE, textWidth } from "./lettering.js";
import type { Pin } from "./pins.js";
import { PIN_LENGTH } from "./placement.js";
import type { Layout, Point, Rail } from "./routing.js";
import type { Schematic } from "./schematic.js";
import { type Extent, INK, type Stroke, toSvg } from "./svg.js";

const FAINT = "#57606a";
/** Okabe and Ito's palette for colour-blind readers, without its yellow. Bundles are darker, to stay behind. */
const NET_COLOURS = ["#d55e00", "#0072b2", "#cc79a7", "#009e73", "#e69f00", "#56b4e9"];
const BUNDLE_COLOURS = ["#5b4b9a", "#7a5c2e", "#2f6f73", "#8c2f4b", "#5d6b1f", "#1f4e8c", "#6e7781"];
const STROKE_WIDTHS = { signal: 0.02, net: 0.035, bundle: 0.06 };

const LEGEND = [
  "A thick line is a bundle. A pin takes the fields that it names; * is all of them, and /8 a width in bits.",
  "Flags with one name are joined, and a lone flag is a port. Clocks and resets are not drawn.",
];

/** Draws a planned sheet. What this file imports is megabytes, so it is loaded on demand. */
export async function draw(
  title: string,
  blocks: readonly Block[],
  cables: readonly Cable[],
  layout: Layout,
): Promise<Schematic> {
  const sheet = new Sheet(await buildCircuit(blocks, cables, layout), layout);
  const nets = layout.rails.filter(({ cable }) => cable.kind);
  const trunks = layout.rails.filter(({ cable }) => cable.heading && !cable.kind);
  for (const rail of layout.rails) if (!rail.cable.heading) sheet.addRail(rail, INK);
  for (const [index, rail] of trunks.entries()) sheet.addRail(rail, BUNDLE_COLOURS[index % BUNDLE_COLOURS.length]);
  for (const [index, rail] of nets.entries()) sheet.addRail(rail, NET_COLOURS[index % NET_COLOURS.length]);
  for (const cable of cables) if (cable.flag !== undefined) sheet.addFlags(cable, cable.flag);
  sheet.addNames(title);
  return sheet.finish();
}

/** Adds lines and lettering to a circuit, and keeps track of how far they reach. */
class Sheet {
  readonly #strokes: Stroke[] = [];
  readonly #extent: Extent = { left: 0, right: 0, top: 0, bottom: 0 };

  constructor(
    private readonly circuit: Circuit,
    private readonly layout: Layout,
  ) {}

  addRail({ cable, x, top, bottom }: Rail, colour: string): void {
    const widthFor = (wires: number) => STROKE_WIDTHS[cable.kind ? "net" : wires > 1 ? "bundle" : "signal"];
    const junctions: Point[] = [];
    for (const pin of cable.pins) {
      const tip = partFor(this.layout.tips, pin);
      const meeting = { x, y: tip.y };
      this.#line(pin, [tip, meeting], [], { colour, width: widthFor(pin.terminals.length) });
      if (top < tip.y && tip.y < bottom) junctions.push(meeting);
      if (pin.tap === undefined) continue;
      const [anchor, shift] = tip.side === "right" ? ["left", -0.15] : ["right", 0.15];
      this.#text(`.${pin.tap}`, { x: tip.x + shift, y: tip.y - 0.1 }, anchor, SMALL_FONT_SIZE, FAINT);
    }
    const joined = cable.wires.filter(({ terminals }) => terminals.length > 1);
    const ends: [Point, Point] = [
      { x, y: top },
      { x, y: bottom },
    ];
    this.#line(cable.pins[0], ends, junctions, { colour, width: widthFor(joined.length) });
    if (!cable.heading) return;
    this.#text(cable.heading, { x, y: top - 0.1 }, "left", NAME_FONT_SIZE, colour, -90);
    this.#reach({ x, y: top - textWidth(cable.heading, NAME_FONT_SIZE) });
  }

  addFlags({ pins, wires }: Cable, name: string): void {
    for (const pin of pins.filter(({ isHidden }) => !isHidden)) {
      const { x, y, side } = partFor(this.layout.tips, pin);
      const length = (side === "left" ? -1 : 1) * (textWidth(name) + 0.3);
      const wire = wires.find(({ terminals }) => terminals.includes(pin.terminals[0])) ?? wires[0];
      this.circuit.root.db.schematic_net_label.insert({
        text: displayed(name),
        source_net_id: partFor(this.circuit.nets, wire).source_net_id,
        anchor_position: upright({ x, y }),
        center: upright({ x: x + length / 2, y }),
        anchor_side: side === "left" ? "right" : "left",
      });
      this.#reach({ x: x + length, y });
    }
  }

  /** Comes last, since the title and the legend go outside all the rest. */
  addNames(title: string): void {
    for (const { block, left, top, width, height } of this.layout.blocks) {
      this.#text(block.name, { x: left, y: top - 0.18 }, "left", NAME_FONT_SIZE, INK);
      if (block.caption !== block.name)
        this.#text(block.caption, { x: left + width, y: top - 0.16 }, "right", FONT_SIZE, FAINT);
      this.#reach({ x: left - PIN_LENGTH, y: top - 0.3 });
      this.#reach({ x: left + width + PIN_LENGTH, y: top + height });
    }
    const { left, right, top, bottom } = this.#extent;
    const centred = (text: string, y: number, size: number, colour: string) => {
      const x = (left + right) / 2;
      this.#text(text, { x, y }, "center", size, colour);
      for (const way of [-1, 1]) this.#reach({ x: x + (way * textWidth(text, size)) / 2, y: y + (way * size) / 2 });
    };
    centred(title, top - 0.4, 0.36, INK);
    for (const [row, text] of LEGEND.entries()) centred(text, bottom + 0.5 + 0.26 * row, FONT_SIZE, FAINT);
  }

  finish(): Schematic {
    // tscircuit's warnings are about circuit boards: a chip with no footprint, or no power pin.
    const circuitJson = this.circuit.root.getCircuitJson().filter(({ type }) => !type.endsWith("_warning"));
    return { svg: toSvg(circuitJson, this.#extent, this.#strokes), circuitJson };
  }

  #line(pin: Pin, [from, to]: [Point, Point], junctions: Point[], look: Omit<Stroke, "id">): void {
    const { schematic_trace_id: id } = this.circuit.root.db.schematic_trace.insert({
      source_trace_id: this.circuit.traces.get(pin.terminals[0])?.source_trace_id,
      edges: [{ from: upright(from), to: upright(to) }],
      junctions: junctions.map(upright),
    });
    this.#strokes.push({ id, ...look });
  }

  #text(text: string, at: Point, anchor: string, size: number, colour: string, rotation = 0): void {
    const fields = { text: displayed(text), position: upright(at), anchor, font_size: size, color: colour, rotation };
    this.circuit.root.db.schematic_text.insert(fields);
  }

  #reach({ x, y }: Point): void {
    const extent = this.#extent;
    [extent.left, extent.right] = [Math.min(extent.left, x), Math.max(extent.right, x)];
    [extent.top, extent.bottom] = [Math.min(extent.top, y), Math.max(extent.bottom, y)];
  }
}

/** In Circuit JSON, y grows upwards. */
function upright({ x, y }: Point): Point {
  return { x, y: -y };
}
