export interface Token {
  readonly text: string;
  readonly line: number;
}

const COMMENT = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/;
// An unclosed string runs to the end of its line, so that the scan never has to go back.
const STRING = /"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?|`(?:[^`\\]|\\[\s\S])*`?/;
const WORD = /[\p{L}\p{N}_$+.-]+/u;
const TOKEN = new RegExp(`${COMMENT.source}|${STRING.source}|${WORD.source}|[^ \\t]`, "gu");

/** Splits JSON exactly, and TypeScript well enough to find the keys of its objects. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let line = 1;
  for (const [text] of source.matchAll(TOKEN)) {
    if (text !== "\n") tokens.push({ text, line });
    line += text.split("\n").length - 1;
  }
  return tokens;
}

export function isComment({ text }: Token): boolean {
  return text.startsWith("//") || text.startsWith("/*");
}
