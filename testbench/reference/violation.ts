export type ReferenceRule =
  | "stale-read"
  | "single-writer"
  | "single-dirty"
  | "stale-memory"
  | "impossible-snoop"
  | "endless-again"
  | "endless-retry";

/** A table is well formed but wrong. */
export class TableViolation extends Error {
  override readonly name = "TableViolation";
  readonly rule: ReferenceRule;

  constructor(rule: ReferenceRule, message: string) {
    super(message);
    this.rule = rule;
  }
}
