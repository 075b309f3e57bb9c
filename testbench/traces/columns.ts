import { tidy } from "./untidy-line.js";

/** What a header row may call each field, in the order that the formats want them. */
const FIELD_NAMES = [
  /^(core|cpu|proc|processor|thread)[ _]?(id|no|number)?$|^[pt]id$/i,
  /^(op|operation|type|kind|access|action|r\/?w|read\/write)([ _]?type)?$/i,
  /^((hex|mem|memory)[ _]?)?addr(ess)?([ _]?\(?hex\)?)?$/i,
  /^expected/i,
  /^(new|(write[ _]?)?(value|val|data)\b)/i,
];

/** A table whose header row puts its columns in an order of its own, or adds some. */
export class Columns {
  private constructor(
    private readonly delimiter: string,
    private readonly width: number,
    private readonly order: number[],
    private readonly required: number,
    /** The names of the columns that are not read. */
    readonly ignored: string[],
  ) {}

  /** Nothing if `header` is not a header row, or if rows such as `row` can be read as they stand. */
  static of(header: string, row: string): Columns | undefined {
    const delimiter = [..."\t;,"].find((candidate) => header.includes(candidate)) ?? " ";
    const names = cellsOf(header, delimiter).map(tidy);
    const cells = cellsOf(row, delimiter).length;
    // Between blanks, a name of two words would pass for two columns.
    if (delimiter === " " ? cells !== names.length : cells === 1) return undefined;

    const found = FIELD_NAMES.map((pattern) => names.findIndex((name) => pattern.test(name)));
    const [core, op, address] = found;
    // A column of cores under a name that is not known here must not be dropped.
    if (op < 0 || address < 0 || (core < 0 && Math.max(op, address) > 1)) return undefined;
    const order = found.filter((index) => index >= 0);
    const ignored = names.filter((name, index) => name !== "" && !order.includes(index));
    const usual = ignored.length === 0 && order.every((index, place) => index === place) && found[3] < 0;
    return usual ? undefined : new Columns(delimiter, names.length, order, core < 0 ? 2 : 3, ignored);
  }

  /** A row's fields in the usual order, tidied. Cells past the header's last stay, to be refused. */
  arrange(row: string): string {
    const cells = cellsOf(row, this.delimiter);
    const fields = this.order.map((index) => cells[index]?.trim() ?? "");
    // Only a compare-and-swap fills in the column of expected values.
    const filled = fields.filter((field, place) => field !== "" || place < this.required);
    return tidy([...filled, ...cells.slice(this.width)].join(","));
  }
}

/** Splits at delimiters outside quotes. */
function cellsOf(row: string, delimiter: string): string[] {
  if (delimiter === " ") return tidy(row).split(/ +/);
  const cells = [""];
  let quoted = false;
  for (const character of row) {
    if (character === '"') quoted = !quoted;
    if (character === delimiter && !quoted) cells.push("");
    else cells[cells.length - 1] += character;
  }
  return cells;
}
