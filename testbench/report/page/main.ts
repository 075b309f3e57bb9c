import type { Report } from "../model.js";
import { controls, narration } from "./controls.js";
import { Cursor } from "./cursor.js";
import { diagram } from "./diagram.js";
import { html } from "./elements.js";
import { machine } from "./machine.js";
import { steps } from "./steps.js";
import { timing } from "./timing.js";

/** With more cores than this, the machine takes the page's whole width. */
const MOST_CORES_BESIDE_DIAGRAM = 4;

const report: Report = JSON.parse(document.getElementById("report")?.textContent ?? "");
const template = document.getElementById("diagram") as HTMLTemplateElement;
const cursor = new Cursor(report);

const top = [controls(report, cursor), narration(report)];
const fitted = [machine(report), diagram(report, template.content.firstElementChild as SVGSVGElement)];
const below = [...fitted, timing(report, cursor), steps(report, cursor)];
const layout = report.cores.length > MOST_CORES_BESIDE_DIAGRAM ? "wide" : "";

document.title = `${report.title} · Snoopwire`;
document.body.append(
  ...top.map(({ element }) => element),
  html("main", layout, ...below.map(({ element }) => element)),
);
for (const panel of [...top, ...below]) cursor.listen(panel.show);

function fit(): void {
  for (const panel of fitted) panel.fit();
  cursor.refresh();
}
addEventListener("resize", fit);
fit();
