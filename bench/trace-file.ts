import { closeSync, openSync, writeFileSync } from "node:fs";
import { seedOf } from "./traffic.js";

/** Writes the accesses that the generators in traffic.ts make, one core after the other, as an interleaved trace. */
export function writeTrace(path: string, cores: number, accesses: number): string {
  const states = Array.from({ length: cores }, (_, core) => seedOf(core));
  const file = openSync(path, "w");
  let text = "";
  for (let access = 0; access < accesses; access++) {
    const core = access % cores;
    let bits = states[core];
    const address = bits >>> 29 === 0 ? bits & 0x3fff : ((4 + core) << 12) | (bits & 0xfff);
    text += `${core} ${(bits >>> 27) & 3 ? "r" : "w"} ${address.toString(16).padStart(8, "0")}\n`;
    bits ^= bits << 13;
    bits ^= bits >>> 17;
    states[core] = (bits ^ (bits << 5)) >>> 0;
    if (text.length < 1 << 16 && access < accesses - 1) continue;
    writeFileSync(file, text);
    text = "";
  }
  closeSync(file);
  return path;
}
