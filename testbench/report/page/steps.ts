import type { Report } from "../model.js";
import type { Cursor } from "./cursor.js";
import { html, type Panel, reveal, section, stateChip } from "./elements.js";

/** The table that textbooks print. A click on a row goes to the cycle in which it is done. */
export function steps(report: Report, cursor: Cursor): Panel {
  const headings = ["Access", ...report.cores.map(({ name }) => name), "Bus", "From", "Value"];
  const rows = report.steps.map(({ kind, label, states, bus, supplier, value, end }) => {
    const chips = report.cores.map((_, core) => html("td", "", states.length > 0 && stateChip(report, states[core])));
    const access = html("td", "access", label);
    const cells = kind === "failure" ? [] : [...chips, ...[bus, supplier, value].map((text) => html("td", "", text))];
    if (kind === "failure") {
      access.colSpan = headings.length;
      access.append(html("p", "", report.failure?.message));
    }
    const row = html("tr", `${kind}-row`, access, ...cells);
    row.addEventListener("click", () => cursor.goTo(end));
    return row;
  });
  const head = html("thead", "", html("tr", "", ...headings.map((heading) => html("th", "", heading))));
  const body = html("div", "", html("table", "", head, html("tbody", "", ...rows)));
  return {
    element: section("steps", ["Steps"], body),
    show(cycle) {
      for (const [index, { start, end }] of report.steps.entries()) {
        rows[index].classList.toggle("now", start <= cycle && cycle <= end);
        rows[index].classList.toggle("later", cycle < end);
      }
      const next = rows[report.steps.findIndex(({ end }) => end >= cycle)] ?? rows.at(-1);
      if (next) reveal(body, next);
    },
  };
}
