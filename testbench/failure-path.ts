import { createHash } from "node:crypto";
import { join } from "node:path";
import type { Location } from "../hdl/lang/location.js";
import { safeName } from "../waveforms/names.js";

const pathsUsed = new Map<string, number>();

/** A path, with no extension, for what a failed test leaves. Tests run side by side, so each call gives another. */
export function failurePath(name: string, caller: Location): string {
  const stem = `${safeName(name)}-${createHash("sha1").update(String(caller)).digest("hex").slice(0, 6)}`;
  const uses = (pathsUsed.get(stem) ?? 0) + 1;
  pathsUsed.set(stem, uses);
  return join("out", "tests", uses > 1 ? `${stem}-${uses}` : stem);
}
