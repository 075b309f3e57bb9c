import { InputError } from "../input-error.js";
import { BlockWriter } from "./block-writer.js";
import { FORMATS } from "./formats/all.js";
import type { TraceFormat } from "./formats/format.js";
import { LineScanner } from "./line-scanner.js";
import { quote } from "./quote.js";
import type { Source } from "./source.js";
import { operationNamed } from "./spellings.js";
import { BINARY, BrokenText, lineEnd, MAX_LINE_BYTES, nextLine, TOO_LONG, textOf } from "./text.js";
import { describeProblem, isBinary, readTidy, tidy } from "./untidy-line.js";

const SAMPLE_LINES = 50;
const MAX_HEADINGS = 8;

/** How to read one file. */
export interface Layout {
  source: Source;
  format: TraceFormat;
  /** Whether the format was recognised, and not named by the user. */
  guessed: boolean;
  /** The titles and the header row above the first access. */
  headings: Line[];
}

interface Line {
  number: number;
  text: string;
}

export const lineError = (source: Source, line: number, problem: string): InputError =>
  new InputError(`${source.name}:${line}: ${problem}.`);

/** Works out a file's format, unless it is given, and its headings, from its first lines. */
export async function findLayout(source: Source, given: TraceFormat | undefined): Promise<Layout> {
  const lines = await firstLines(source);
  if (lines.length === 0) throw noAccesses(source);
  const guessed = given === undefined;
  const scanner = new LineScanner(guessed);
  const unused = new BlockWriter(0);
  const reads = (format: TraceFormat, { text }: Line): boolean => {
    unused.block.length = unused.idle = 0;
    return readTidy(text, format, scanner, unused);
  };

  // A line counts a little for a format that it starts like, so that a file of bad lines still gets a precise message.
  const scoreOf = (format: TraceFormat): number =>
    lines.reduce((sum, line) => sum + (reads(format, line) ? 1 : scanner.problemAt / (1000 + line.text.length)), 0);
  const scores = FORMATS.map(scoreOf);
  const best = Math.max(...scores);
  const format = given ?? (best > 0 ? FORMATS[scores.indexOf(best)] : numberedFormat(lines));
  if (format === undefined) {
    const { number, text } = lines.find((line) => !isHeading(line.text)) ?? lines[0];
    const known = FORMATS.map(({ name, example }) => `"${example}" (${name})`).join(", ");
    throw lineError(source, number, `${quote(text)} is in no known trace format. Lines look like ${known}`);
  }

  const headings: Line[] = [];
  for (const line of lines) {
    if (reads(format, line)) break;
    if (headings.length === MAX_HEADINGS || !isHeading(line.text)) {
      const hint = /\p{L}{4}/u.test(line.text) ? ". If this line is a title, put # before it" : "";
      throw lineError(source, line.number, describeProblem(line.text, format, scanner) + hint);
    }
    if (/\b(value|data)\b[ ,;]+addr(ess)?$/i.test(line.text)) {
      throw lineError(source, line.number, "the header has the value before the address; swap those columns");
    }
    headings.push(line);
  }
  return { source, format, guessed, headings };
}

export const noAccesses = (source: Source): InputError =>
  lineError(source, 1, source.size === 0 ? "the file is empty" : "the file has no data accesses");

/** Lines whose only fault may be a core past the limit. */
const numberedFormat = (lines: Line[]): TraceFormat | undefined =>
  lines.some(({ text }) => /^p?\d+[ ,;]+[a-z]+[ ,;]+\w+/i.test(text) && !isHeading(text))
    ? FORMATS.find(({ namesCores }) => namesCores)
    : undefined;

/** The first lines that hold anything, tidied. */
async function firstLines(source: Source): Promise<Line[]> {
  const lines: Line[] = [];
  let number = 1;
  try {
    for await (const piece of textOf(source, () => {})) {
      for (let at = 0; at < piece.length; number++) {
        const end = lineEnd(piece, at);
        const raw = piece.toString("utf8", at, end);
        if (isBinary(raw)) throw new BrokenText(BINARY);
        if (end - at > MAX_LINE_BYTES) throw new BrokenText(TOO_LONG);
        const text = tidy(raw);
        if (text !== "" && lines.push({ number, text }) === SAMPLE_LINES) return lines;
        at = nextLine(piece, end);
      }
    }
  } catch (error) {
    throw error instanceof BrokenText ? lineError(source, number, error.message) : error;
  }
  return lines;
}

/** Tells a title or a header row from a damaged access. In doubt it is an access, so that the user hears of it. */
function isHeading(text: string): boolean {
  const fields = text.split(/[ ,;]+/);
  const isHexadecimal = (field: string): boolean => /^(0x)?[\da-f]+$/i.test(field);
  const isOperation = (field: string): boolean => operationNamed(field) !== undefined || /^[im]$/i.test(field);
  const isProse = (field: string): boolean => /\p{L}{2}/u.test(field) && !isHexadecimal(field) && !isOperation(field);

  if (!fields.some(isProse) || /\p{Cc}/u.test(text)) return false;
  const startsWithCore = /^p?\d\d?:?$/i.test(fields[0]);
  if (startsWithCore && isOperation(fields[1] ?? "")) return false;
  if (fields.some((field, index) => isOperation(field) && /^(0x|[\da-f]{4,}$)/i.test(fields[index + 1] ?? ""))) {
    return false;
  }
  if (fields.length > 4) return true;

  const hasAddress = fields.some((field) => /0x[\da-f]|^(?=.*\d)[\da-f]{5,}$/i.test(field));
  const hasOperands = fields.some((field, index) => isOperation(field) && /\d/.test(fields[index + 1] ?? ""));
  const startsLikeAccess = /^\d\d?$/.test(fields[0]) || isOperation(fields[0]) || /^p?\d+[rw]/i.test(text);
  const endsLikeAccess = startsWithCore && fields.slice(1).some(isHexadecimal);
  return !(hasAddress || hasOperands || startsLikeAccess || endsLikeAccess);
}
