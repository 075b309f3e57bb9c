import { isComment, type Token } from "./tokens.js";

/** Where a key of an object is written. */
export interface KeyPlace {
  /** The keys that lead to it in the source, itself last. */
  readonly path: readonly string[];
  readonly line: number;
  /** The line on which the same object had this key before. */
  readonly repeats?: number;
}

interface Bracket {
  readonly isObject: boolean;
  readonly path: readonly string[];
  readonly keys: Map<string, number>;
  lastKey?: KeyPlace;
}

/** The keys of every object written out in JSON or TypeScript. */
export function keyPlaces(source: readonly Token[]): KeyPlace[] {
  const tokens = source.filter((token) => !isComment(token));
  const places: KeyPlace[] = [];
  const open: Bracket[] = [];
  tokens.forEach(({ text, line }, index) => {
    const inner = open.at(-1);
    if (["{", "[", "("].includes(text)) {
      open.push({ isObject: text === "{", path: inner?.lastKey?.path ?? inner?.path ?? [], keys: new Map() });
    } else if (["}", "]", ")"].includes(text)) {
      open.pop();
    } else if (inner && text === ",") {
      inner.lastKey = undefined;
    } else if (inner?.isObject && tokens[index + 1]?.text === ":" && ["{", ","].includes(tokens[index - 1].text)) {
      const key = unquoted(text);
      inner.lastKey = { path: [...inner.path, key], line, repeats: inner.keys.get(key) };
      inner.keys.set(key, line);
      places.push(inner.lastKey);
    }
  });
  return places;
}

function unquoted(text: string): string {
  try {
    return text.startsWith('"') ? JSON.parse(text) : text.replace(/^'(.*)'$/, "$1");
  } catch {
    return text;
  }
}

/**
 * The line on which a table's `path` is written. Code may build a table from parts, so a place that matches only the
 * end of the path will do if no other does. Of several tables in one file, the one from `startLine` on is meant.
 */
export function lineOf(places: readonly KeyPlace[], path: readonly string[], startLine = 1): number | undefined {
  for (let length = path.length; length > 0; length--) {
    const ending = path.slice(-length);
    const matches = places.filter((place) => ending.every((key, index) => place.path.at(index - length) === key));
    const parts = length === path.length ? matches : matches.filter((place) => place.path.length === length);
    if (parts.length === 1) return parts[0].line;
    if (parts.length > 1) {
      return length === path.length ? parts.find((place) => place.line >= startLine)?.line : undefined;
    }
  }
  return undefined;
}
