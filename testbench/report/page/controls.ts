import type { Report } from "../model.js";
import { valueAt } from "../track.js";
import type { Cursor } from "./cursor.js";
import { button, fill, html, type Panel } from "./elements.js";

/** The title, the buttons and the keys. */
export function controls(report: Report, cursor: Cursor): Panel {
  const keys = new Map([
    ["ArrowLeft", () => cursor.stepCycle(-1)],
    ["ArrowRight", () => cursor.stepCycle(1)],
    ["ArrowUp", () => cursor.stepAccess(-1)],
    ["ArrowDown", () => cursor.stepAccess(1)],
    // A presenter's remote control sends these two.
    ["PageUp", () => cursor.stepAccess(-1)],
    ["PageDown", () => cursor.stepAccess(1)],
    ["Home", () => cursor.goTo(report.first)],
    ["End", () => cursor.goTo(report.last)],
    [" ", () => cursor.playOrPause()],
  ]);
  addEventListener("keydown", (event) => {
    const action = keys.get(event.key);
    const pressesButton = event.key === " " && event.target instanceof HTMLButtonElement;
    if (!action || pressesButton || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  });

  const play = button("Play", "Play or pause (space)", () => cursor.playOrPause());
  play.className = "play";
  const buttons = [
    button("↑ Access", "Previous access (↑)", () => cursor.stepAccess(-1)),
    button("← Cycle", "Previous cycle (←)", () => cursor.stepCycle(-1)),
    play,
    button("Cycle →", "Next cycle (→)", () => cursor.stepCycle(1)),
    button("Access ↓", "Next access (↓)", () => cursor.stepAccess(1)),
  ];
  const slider = Object.assign(html("input"), { type: "range", min: report.first, max: report.last });
  slider.setAttribute("aria-label", "Cycle");
  slider.addEventListener("input", () => cursor.goTo(Number(slider.value)));

  const description = html("p", "", report.machine);
  description.title = report.machine;
  const title = html("div", "title", html("h1", "", report.title), description);
  return {
    element: html("header", "", title, slider, html("nav", "", ...buttons)),
    show(cycle) {
      slider.value = String(cycle);
      play.textContent = cursor.isPlaying ? "Pause" : "Play";
    },
  };
}

/** Says what is happening, and why. */
export function narration(report: Report): Panel {
  const [number, text] = [html("b"), html("p")];
  text.setAttribute("aria-live", "polite");
  const element = html("div", "narration", html("div", "cycle", "cycle", number, `of ${report.last}`), text);
  return {
    element,
    show(cycle) {
      const failure = cycle === report.last && report.failure;
      const verdict =
        failure &&
        html(
          "strong",
          "",
          `Failed${failure.cycle > cycle ? ` later, in cycle ${failure.cycle}` : ""} (${failure.rule}): ${failure.message.split("\n")[0].replace(/\.?$/, ".")} `,
        );
      number.textContent = String(cycle);
      fill(text, verdict, valueAt(report.narration, cycle).join(" "));
      element.classList.toggle("failed", Boolean(failure));
      // The band keeps its height, so that nothing below it jumps. A busy cycle gets smaller letters.
      for (const size of ["", "0.85em", "0.72em"]) {
        text.style.fontSize = size;
        if (text.scrollHeight <= text.clientHeight) break;
      }
    },
  };
}
