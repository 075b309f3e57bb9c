import { convertCircuitJsonToSchematicSvg } from "circuit-to-svg";
import type { Schematic } from "./schematic.js";

export const INK = "#24292f";
const PIXELS_PER_UNIT = 80;
const MARGIN = 0.3;
const THEME = { background: "#ffffff", component_body: "#f6f8fa", component_outline: INK, wire: INK, junction: INK };

export interface Extent {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

/** How one `schematic_trace` looks. Circuit JSON has no place for that. */
export interface Stroke {
  readonly id: string;
  readonly colour: string;
  readonly width: number;
}

export function toSvg(circuitJson: Schematic["circuitJson"], extent: Extent, strokes: readonly Stroke[]): string {
  const [left, top] = [extent.left - MARGIN, extent.top - MARGIN];
  const [width, height] = [extent.right + MARGIN - left, extent.bottom + MARGIN - top];
  const size = { width: Math.ceil(width * PIXELS_PER_UNIT), height: Math.ceil(height * PIXELS_PER_UNIT) };
  const svg = convertCircuitJsonToSchematicSvg(circuitJson, { ...size, colorOverrides: { schematic: THEME } });

  // It leaves wide and uneven margins, which a view box trims. The matrix says where it has put the sheet.
  const [scale, , , , x, y] = (/matrix\(([^)]*)\)/.exec(svg)?.[1] ?? "").split(",").map(Number);
  const viewBox = [x + scale * left, y + scale * top, scale * width, scale * height].map((part) => part.toFixed(2));
  const rules = strokes.flatMap(({ id, colour, width }) => [
    `[data-schematic-trace-id=${id}] path { stroke: ${colour}; stroke-width: ${(scale * width).toFixed(2)}; }`,
    `[data-schematic-trace-id=${id}] circle { fill: ${colour}; stroke: ${colour}; stroke-width: ${(scale * 0.07).toFixed(2)}; }`,
  ]);
  const style = [`.sch-pin-number { display: none; }`, `.sch-pin-label { fill: ${INK}; }`, ...rules].join("\n");
  // The last style holds a font that only circuit boards use.
  const body = svg.slice(0, svg.lastIndexOf("<style data-tscircuit-alphabet-font"));
  const framed = body.replace("<svg ", `<svg viewBox="${viewBox.join(" ")}" `);
  return `${withPortableText(framed)}<style>\n${style}\n</style></svg>\n`;
}

/** Boxes are sized for Arial's letters, and many converters know no `dominant-baseline`. Users' text is passed over. */
function withPortableText(svg: string): string {
  return svg.replace(/<!\[CDATA\[.*?\]\]>|(<text [^>]*>)/gs, (whole, tag?: string) =>
    tag === undefined
      ? whole
      : tag
          .replace(/dominant-baseline="(middle|central)"/, 'dy="0.33em"')
          .replace("sans-serif", "Arial,Helvetica,sans-serif"),
  );
}
