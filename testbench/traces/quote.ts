const LONGEST = 60;

/** The user's text for a message: cut short, and with nothing in it that a terminal would hide or obey. */
export function quote(text: string): string {
  const short = text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
  const escaped = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return `"${short.replaceAll("\t", " ").replace(/[\p{C}\p{Zl}\p{Zp}]/gu, escaped)}"`;
}
