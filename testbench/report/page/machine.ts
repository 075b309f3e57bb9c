import type { BusModel, CoreModel, EntryModel, Report, Track } from "../model.js";
import { valueAt } from "../track.js";
import { type Child, fill, html, isWide, type Panel, reveal, section, stateChip } from "./elements.js";
import { cacheTable, memoryTable } from "./line-tables.js";

const PHASES = ["arbitrate", "address", "snoop", "data", "finish"];
const SCALES = { least: 0.72, most: 2.2 };
/** The drawing is measured in this many cycles, to find the room that it needs. */
const MEASURED_CYCLES = 24;

/** The machine: a column for each core and one for the memory, all standing on the bus lines. */
export function machine(report: Report): Panel & { fit(): boolean } {
  const agents = [...report.cores.map((core) => coreColumn(report, core)), memoryColumn(report)];
  const wires = html("div", "wires");
  const drawing = html(
    "div",
    isWide(report) ? "drawing compact" : "drawing",
    html("div"),
    ...agents.map(({ element }) => element),
    wires,
  );
  const phases = PHASES.map((phase) => html("span", "", phase));
  const legend = report.states.map(({ name, longName }) => html("span", "", stateChip(report, name), longName));
  const body = html("div", "", drawing);
  const heading = ["Machine", html("span", "phases", ...phases), html("span", "legend", ...legend)];

  const show = (cycle: number) => {
    const bus = valueAt(report.bus, cycle);
    for (const [index, agent] of agents.entries()) {
      agent.show(cycle);
      agent.element.classList.toggle("owner", index === bus.owner);
    }
    for (const [index, phase] of phases.entries()) phase.classList.toggle("now", PHASES[index] === bus.phase);
    fill(wires, ...busLines(bus, agents.length));
    const busy = report.cores.findIndex(({ request }) => valueAt(request, cycle));
    const active = agents[bus.owner ?? busy];
    if (active) reveal(body, active.element);
  };
  /** Fixes the columns' widths so that nothing jumps, and scales the drawing to its panel. False: it is still too wide. */
  const fit = () => {
    const columns = (widths: string[]) => {
      drawing.style.gridTemplateColumns = `max-content ${widths.join(" ")}`;
    };
    drawing.style.fontSize = "1rem";
    columns(agents.map(() => "max-content"));
    const stride = Math.ceil(report.steps.length / MEASURED_CYCLES);
    const cycles = [report.last, ...report.steps.filter((_, index) => index % stride === 0).map(({ end }) => end)];
    const sizes = cycles.map((cycle) => {
      show(cycle);
      return agents.map(({ element }) => element.offsetWidth);
    });
    const rem = Number.parseFloat(getComputedStyle(drawing).fontSize);
    const widest = (widths: number[]) => `minmax(${(Math.max(...widths) / rem + 0.8).toFixed(2)}em, max-content)`;
    const core = widest(sizes.flatMap((widths) => widths.slice(0, -1)));
    columns([...report.cores.map(() => core), widest(sizes.map((widths) => widths[widths.length - 1]))]);
    const scale = 0.97 * Math.min(body.clientWidth / drawing.offsetWidth, body.clientHeight / drawing.offsetHeight);
    drawing.style.fontSize = `${Math.max(SCALES.least, Math.min(SCALES.most, scale))}rem`;
    return drawing.offsetWidth <= body.clientWidth;
  };
  return { element: section("machine", heading, body), show, fit };
}

function coreColumn(report: Report, core: CoreModel): Panel {
  const request = html("span", "request");
  const processor = html("div", "box processor", html("b", "", core.name), request);
  const cache = cacheTable(report, core);
  const stores = core.storeBuffer && buffer("store buffer", core.storeBuffer);
  const queue = core.invalidateQueue && buffer("invalidate queue", core.invalidateQueue);
  return {
    element: html("div", "agent", processor, stores?.element, html("div", "box cache", cache.element), queue?.element),
    show(cycle) {
      const asked = valueAt(core.request, cycle);
      fill(request, asked?.text, asked && html("i", "", asked.outcome ?? "…"));
      processor.className = `box processor ${!asked ? "" : asked.outcome ? "done" : "waiting"}`;
      for (const part of [cache, stores, queue]) part?.show(cycle);
    },
  };
}

function memoryColumn(report: Report): Panel {
  const { element, show } = memoryTable(report);
  return { element: html("div", "agent memory", html("div", "box", html("b", "", "Memory"), element)), show };
}

function buffer(name: string, track: Track<readonly EntryModel[]>): Panel {
  const entries = html("div", "entries");
  return {
    element: html("div", "box buffer", html("small", "", name), entries),
    show(cycle) {
      const held = valueAt(track, cycle).map(({ text, isLeaving }) => html("span", isLeaving ? "leaving" : "", text));
      fill(entries, ...held);
    },
  };
}

/** Each line of the bus, with what every agent puts on it or takes from it. */
function busLines(
  { requesters, owner, command, address, shared, retry, data }: BusModel,
  agents: number,
): HTMLElement[] {
  const line = (name: string, isActive: boolean, tap: (agent: number) => Child) => {
    const taps = Array.from({ length: agents }, (_, agent) => html("div", "tap", tap(agent)));
    return html("div", `wire ${name}${isActive ? " active" : ""}`, html("small", "", name), ...taps);
  };
  const drives = (text: string) => html("span", "drives", text);
  const listens = (text: string) => html("span", "listens", text);
  const commandTap = (agent: number) => {
    if (agent === owner) return drives(command === "none" ? "has the bus" : `${command} ${address}`);
    return requesters.includes(agent) && html("span", "asks", "request");
  };
  const dataTap = (agent: number) =>
    data && (agent === data.from ? drives(`▼ ${data.text}`) : data.to.includes(agent) && listens(`▲ ${data.text}`));
  return [
    line("command", owner !== null, commandTap),
    line("shared", shared !== null, (agent) => shared?.includes(agent) && drives("shared")),
    line("retry", retry !== null, (agent) => retry?.includes(agent) && drives("retry")),
    line("data", data !== null, dataTap),
  ];
}
