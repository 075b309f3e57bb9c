import type { CoreModel, Report } from "../model.js";
import { formatWord, valueAt } from "../track.js";
import { fill, html, isWide, type Panel, reveal, stateChip } from "./elements.js";

const INVALID = "I";
/** A longer list scrolls, and leaves out the ways that are still empty. */
const MOST_ROWS_IN_SIGHT = 4;

/** A wide machine has room for fewer of a line's words. */
function wordsShown({ cores, wordsInLine, lines }: Report): number {
  const hasLongLabels = lines.some(({ label }) => label.length > 8);
  return Math.min(wordsInLine, cores.length > 6 ? 1 : cores.length > 3 || hasLongLabels ? 2 : 4);
}

/** The words around the one that was last asked for. Those that change in this cycle are marked. */
function wordCells(report: Report, line: number, cycle: number, now: readonly number[], before = now): HTMLElement {
  const words = wordsShown(report);
  const asked = valueAt(report.lines[line].word, cycle);
  const first = asked - (asked % words);
  const cells = now
    .slice(first, first + words)
    .map((word, index) => html("span", word === before[first + index] ? "word" : "word changed", formatWord(word)));
  const cell = html("div", "words", first > 0 && html("small", "", `+${first * report.wordBytes}`), ...cells);
  cell.title = now.map(formatWord).join(" ");
  return cell;
}

function lineList(count: number, rowsAt: (cycle: number) => HTMLElement[]): Panel {
  const element = html("div", count > MOST_ROWS_IN_SIGHT ? "lines many" : "lines");
  return {
    element,
    show(cycle) {
      fill(element, ...rowsAt(cycle));
      const row = element.querySelector(".focus");
      if (row) reveal(element, row);
    },
  };
}

/** The ways of a cache that the run uses, as they are at the end of the cycle. */
export function cacheTable(report: Report, { slots, invalidateQueue }: CoreModel): Panel {
  const stateCell = (from: string, to: string, isStale = false) => {
    const change = from === to || isWide(report) ? [] : [stateChip(report, from), html("span", "arrow", "→")];
    return html(
      "div",
      from === to ? "states" : "states moved",
      ...change,
      stateChip(report, to),
      isStale && html("small", "stale", "stale"),
    );
  };
  return lineList(slots.length, (cycle) =>
    slots.flatMap(({ set, way, holds }) => {
      const [now, before] = [valueAt(holds, cycle), valueAt(holds, cycle - 1)];
      if (!now && slots.length > MOST_ROWS_IN_SIGHT) return [];
      const place = (tag: string) => html("small", "place", `set ${set}, way ${way}${tag}`);
      if (!now)
        return html("div", "line invalid", html("b", "name", "–"), stateCell(INVALID, INVALID), html("div"), place(""));
      const { label } = report.lines[now.line];
      const queued = invalidateQueue ? valueAt(invalidateQueue, cycle + 1) : [];
      const isStale = now.state !== INVALID && queued.some(({ line }) => line === now.line);
      const row = html(
        "div",
        "line",
        html("b", "name", label),
        stateCell(before?.line === now.line ? before.state : INVALID, now.state, isStale),
        wordCells(report, now.line, cycle, now.words, before?.words),
        place(`, tag ${now.tag}`),
      );
      row.classList.toggle("invalid", now.state === INVALID);
      row.classList.toggle("focus", now.line === valueAt(report.focus, cycle));
      row.title = label;
      return row;
    }),
  );
}

export function memoryTable(report: Report): Panel {
  const dirty = report.states.filter(({ isDirty }) => isDirty).map(({ name }) => name);
  return lineList(report.lines.length, (cycle) =>
    report.lines.flatMap(({ label, memory, states }, line) => {
      if (memory.length === 0) return [];
      const words = wordCells(report, line, cycle, valueAt(memory, cycle), valueAt(memory, cycle - 1));
      const row = html("div", "line", html("b", "name", label), words);
      row.classList.toggle("focus", line === valueAt(report.focus, cycle));
      if (states.some((track) => dirty.includes(valueAt(track, cycle + 1)))) {
        row.classList.add("outdated");
        row.title = "A cache holds this line dirty, so memory's copy does not count.";
      }
      return [row];
    }),
  );
}
