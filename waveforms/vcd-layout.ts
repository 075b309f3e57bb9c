import { type Scope, scopeTree } from "./names.js";
import type { Channel, Tap } from "./tap.js";
import { identifier } from "./vcd-text.js";

/** All that is needed to write a tap's changes as a VCD. It is plain data, so that it can go to another thread. */
export interface VcdLayout {
  readonly path: string;
  readonly header: string;
  readonly channels: readonly Channel[];
  /** Of the clocks, whose identifiers follow those of the channels. */
  readonly periods: readonly number[];
}

export function vcdLayout(tap: Tap, path: string): VcdLayout {
  const { channels, simulator } = tap;
  const declare = (scope: Scope): string[] => {
    const variables = scope.variables.map(({ name, signal }, index) => {
      const width = signal?.type.width ?? 1;
      const code = identifier(signal ? signal.channel : channels.length + index);
      const range = width > 1 ? ` [${width - 1}:0]` : "";
      return `$var ${signal?.isRegister ? "reg" : "wire"} ${width} ${code} ${name}${range} $end`;
    });
    return [
      `$scope module ${scope.name} $end`,
      ...variables,
      ...[...scope.scopes.values()].flatMap(declare),
      "$upscope $end",
    ];
  };
  const lines = ["$version Snoopwire $end", "$timescale 1ns $end", ...declare(scopeTree(tap)), "$enddefinitions $end"];
  return {
    path,
    header: `${lines.join("\n")}\n`,
    channels,
    periods: simulator.kernel.clocks.map(({ period }) => period),
  };
}
