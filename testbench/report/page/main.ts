import type { Report } from "../model.js";
import { controls, narration } from "./controls.js";
import { Cursor } from "./cursor.js";
import { diagram } from "./diagram.js";
import { button, html, isWide } from "./elements.js";
import { machine } from "./machine.js";
import { steps } from "./steps.js";
import { timing } from "./timing.js";

const report: Report = JSON.parse(document.getElementById("report")?.textContent ?? "");
const template = document.getElementById("diagram") as HTMLTemplateElement;
const cursor = new Cursor(report);

const top = [controls(report, cursor), narration(report)];
const fitted = [machine(report), diagram(report, template.content.firstElementChild as SVGSVGElement)];
const below = [...fitted, timing(report, cursor), steps(report, cursor)];
const layout = isWide(report) ? "wide" : "";

document.title = `${report.title} · Snoopwire`;
document.body.append(
  ...top.map(({ element }) => element),
  html("main", layout, ...below.map(({ element }) => element)),
);
for (const panel of [...top, ...below]) cursor.listen(panel.show);

function layOut(): void {
  for (const panel of fitted) panel.fit();
  cursor.refresh();
}

/** Gives one panel the whole page, or with none, shows them all again. */
function enlarge(chosen?: HTMLElement): void {
  for (const { element } of below) element.classList.toggle("enlarged", element === chosen);
  layOut();
}

for (const { element } of below) {
  const toggle = () => enlarge(element.classList.contains("enlarged") ? undefined : element);
  const control = button("⤢", "Enlarge this panel, or put it back (Esc)", toggle);
  control.className = "enlarge";
  element.querySelector("h2")?.append(control);
}
addEventListener("keydown", ({ key }) => key === "Escape" && enlarge());
addEventListener("resize", layOut);
layOut();
