import type { TraceFormat } from "./formats/format.js";
import { isFence, operationNamed } from "./spellings.js";
import { BrokenText, endsLine, lineEnd } from "./text.js";
import { tidy } from "./untidy-line.js";

const TAB = 0x09;
const NARROWEST_TAB_STOP = 4;

const tabStopsIn = (cell: string): number => Math.floor(cell.length / NARROWEST_TAB_STOP);

/**
 * A file whose rows have an operation, an address and a value, with one tab between them. Two tabs after an operation
 * may line the address up, but not if an operation that is no longer makes do with one. Then a cell is empty.
 */
export class TabTable {
  private constructor(
    private readonly operationColumn: number,
    private readonly fewestTabStops: number,
  ) {}

  /** Nothing if none of a file's first lines is such a row. */
  static of(lines: readonly string[], format: TraceFormat): TabTable | undefined {
    const column = format.namesCores ? 1 : 0;
    const rows = lines.map((line) => line.split("\t").slice(column, column + 3));
    const fullRows = rows.filter((cells) => cells.length === 3 && cells.every((cell) => tidy(cell) !== ""));
    if (fullRows.length === 0) return undefined;
    return new TabTable(column, Math.min(...fullRows.map(([operation]) => tabStopsIn(operation))));
  }

  /** Refuses the line that starts at `at` if its value would be read as its address. */
  checkAddress(text: Buffer, at: number): void {
    if (!hasTwoTabs(text, at)) return;
    const cells = text.toString("utf8", at, lineEnd(text, at)).split("\t");
    const [operation = "", address, ...rest] = cells.slice(this.operationColumn);
    if (address !== "" || tidy(rest.join(" ")) === "" || tabStopsIn(operation) < this.fewestTabStops) return;
    const op = operationNamed(tidy(operation));
    if (op === undefined || isFence(op) || tidy(cells.join(" ")) === "") return;
    throw new BrokenText(
      "the address cell is empty. Fill it in, or leave one tab after the operation, as other lines do",
    );
  }
}

function hasTwoTabs(text: Buffer, from: number): boolean {
  for (let at = from; !endsLine(text[at]); at++) if (text[at] === TAB && text[at + 1] === TAB) return true;
  return false;
}
