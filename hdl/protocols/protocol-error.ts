export interface TableProblem {
  /** The keys that lead to the fault, such as `["states", "S", "PrWr", "too"]`. */
  readonly path: readonly string[];
  readonly message: string;
}

/** A table is malformed. It carries every problem found, one line of the message each. */
export class ProtocolError extends Error {
  override readonly name = "ProtocolError";
  readonly problems: readonly TableProblem[];

  constructor(problems: readonly TableProblem[]) {
    super(["MALFORMED PROTOCOL TABLE", ...problems.map((problem) => `  ${describeProblem(problem)}`)].join("\n"));
    this.problems = problems;
  }
}

/** The place as it would be written in code, then the fault. */
export function describeProblem({ path, message }: TableProblem): string {
  const place = path.map((key) => (/^[A-Za-z_$][\w$]{0,40}$/.test(key) ? `.${key}` : `[${quote(key)}]`)).join("");
  return place === "" ? message : `${place.replace(/^\./, "")}: ${message}`;
}

/** A user's text, made short and safe to print on a terminal. */
export function quote(text: string): string {
  const escaped = JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
  return escaped.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
