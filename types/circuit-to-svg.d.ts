// The part of circuit-to-svg that the schematic uses. Its own types bring in those of every circuit-board element.

export function convertCircuitJsonToSchematicSvg(
  circuitJson: readonly { readonly type: string }[],
  options: { width: number; height: number; colorOverrides: { schematic: Record<string, string> } },
): string;
