import { expect, test } from "vitest";
import { protocols } from "../protocols/built-in.js";
import { defineProtocol } from "../protocols/define.js";
import { stateDiagram } from "./state-diagram.js";

const transitionsIn = (svg) =>
  [...svg.matchAll(/data-from="(.*?)" data-to="(.*?)" data-kind="\w+" data-events="(.*?)"/g)].flatMap(
    ([, from, to, events]) => events.split(" ").map((event) => `${from} ${event} ${to}`),
  );

test.each(Object.values(protocols))("$name shows each state and each transition once", async (protocol) => {
  const svg = await stateDiagram(protocol);
  const expected = Object.entries(protocol.states).flatMap(([state, row]) => [
    ...(state === "I" ? [] : [`${state} Evict I`]),
    ...Object.entries(row)
      .filter(([event]) => event !== "Evict")
      .flatMap(([event, { to = state, toIfShared }]) =>
        [to, toIfShared].filter(Boolean).map((next) => `${state} ${event} ${next}`),
      ),
  ]);
  expect(transitionsIn(svg).sort()).toEqual(expected.sort());
  expect(svg.match(/(?<=data-state=").*?(?=")/g).sort()).toEqual(Object.keys(protocol.states).sort());
  expect(svg).not.toContain(" id=");
});

test("snooped transitions are dashed, and the processor's are not", async () => {
  const svg = await stateDiagram(protocols.msi);
  const arrow = (from, to) => svg.match(new RegExp(`data-from="${from}" data-to="${to}".*\n(<path.*)`))[1];
  expect(arrow("M", "S")).toContain("stroke-dasharray");
  expect(arrow("S", "M")).not.toContain("stroke-dasharray");
});

test.each(['</text><script>"&amp;', "\\N\\G\\", "constructor", "a --> b", " ", "$& 共有"])(
  "the name %j stays text",
  async (name) => {
    const row = { PrRd: { bus: "BusRd", to: name }, PrWr: {} };
    const svg = await stateDiagram(defineProtocol({ name, states: { I: row, [name]: row } }));
    const entities = { lt: "<", gt: ">", amp: "&", quot: '"' };
    const decoded = (text) =>
      text.replace(/&(#?)(\w+);/g, (_, hash, id) => (hash ? String.fromCharCode(id) : entities[id]));
    expect(svg).not.toContain("<script");
    expect(svg.match(/(?<=data-state=").*?(?=")/g).map(decoded)).toContain(name);
    expect(svg.match(/(?<=font-size="30.00">)[^<]*/g).map(decoded)).toContain(name);
  },
);
