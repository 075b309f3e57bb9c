import { readFile, stat } from "node:fs/promises";
import { InputError } from "../input-error.js";

const MAX_BYTES = 1024 * 1024;

/** The text of a table's file, in UTF-8 or UTF-16, with `\n` at the ends of its lines. */
export async function readSourceText(file: string): Promise<string> {
  const bytes = await readBytes(file);
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
  const damage = Math.max(text.indexOf("\0"), isWellEncoded(bytes, encoding) ? -1 : text.indexOf("\ufffd"));
  if (damage >= 0) {
    const line = text.slice(0, damage).split("\n").length;
    const cause = text[damage] === "\0" ? "there is a zero byte here" : "this is not UTF-8 or UTF-16 text";
    throw new InputError(`${file}:${line}: ${cause}. Save the file as UTF-8.`);
  }
  if (text.trim() === "") throw new InputError(`${file}: the file is empty.`);
  return text;
}

async function readBytes(file: string): Promise<Uint8Array> {
  try {
    if ((await stat(file)).size <= MAX_BYTES) return await readFile(file);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    const reasons: Record<string, string> = {
      ENOENT: "there is no such file",
      EISDIR: "this is a folder, not a file",
      EACCES: "there is no permission to read it",
    };
    throw new InputError(`${file}: ${reasons[code] ?? message}.`);
  }
  throw new InputError(`${file}: a protocol's file can be at most 1 MiB.`);
}

/** A table starts with an ASCII character, so UTF-16 shows by its zero byte even without a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

function isWellEncoded(bytes: Uint8Array, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}
