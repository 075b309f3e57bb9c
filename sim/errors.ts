import type { Location } from "../hdl/lang/location.js";

/** The design failed a check while it ran, or the testbench misused it. */
export class SimulationError extends Error {
  override readonly name = "SimulationError";

  constructor(
    /** In capitals, and listed in the manual, so that it can be searched for. */
    readonly heading: string,
    readonly text: string,
    location?: Location,
    hint?: string,
  ) {
    super([`${heading}  ${text}`, ...(location ? [`at ${location}`] : []), ...(hint ? [hint] : [])].join("\n  "));
  }
}
