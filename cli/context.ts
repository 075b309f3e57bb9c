/** What a command has of the world outside. Tests pass their own. */
export interface Context {
  readonly stdout: Pick<NodeJS.WriteStream, "write">;
  readonly stderr: Pick<NodeJS.WriteStream, "write"> & { readonly isTTY?: boolean };
  /** Aborted by Ctrl-C. */
  readonly signal: AbortSignal;
  exitCode: number;
}

export const EXIT = { ok: 0, violation: 1, badInput: 2, noVerdict: 3, interrupted: 130 } as const;

/** With `--json`, one document and nothing else. Otherwise the paragraphs that `text` gives. */
export function print(
  context: Context,
  json: boolean | undefined,
  document: unknown,
  text: () => (string | false | undefined)[],
): void {
  context.stdout.write(`${json ? JSON.stringify(document, null, 2) : text().filter(Boolean).join("\n\n")}\n`);
}

/** A path or an argument as it would be typed, in a command that is printed for the user to run. */
export function shellWord(word: string): string {
  if (/^[\w./:=@+,-]+$/.test(word)) return word;
  return /["$`\\!]/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`;
}
