import type { Command } from "commander";
import { CoherentSystem } from "../../hdl/coherence/system.js";
import { stateDiagram } from "../../hdl/export/state-diagram.js";
import { exportVerilog } from "../../hdl/export/verilog/to-verilog.js";
import { loadProtocol } from "../../testbench/protocols/load.js";
import { safeName } from "../../waveforms/names.js";
import { type Context, print } from "../context.js";
import { addMachineFlags, type MachineFlags, machineOptions } from "../machine-flags.js";
import { addOutputFlags, type OutputFlags, outputPath, writeWhole } from "../output.js";

export function define(command: Command, context: Context): void {
  command.addHelpText("after", "\nExample:\n  snoopwire export verilog --protocol moesi --cores 2");

  addMachineFlags(addOutputFlags(command.command("verilog")), undefined, { cores: "1 to 64 (default: 4)" })
    .description("the whole system as synthesisable Verilog")
    .addHelpText("after", "\nExample:\n  snoopwire export verilog --protocol moesi --cores 2")
    .action(async (flags: MachineFlags & OutputFlags) => {
      const { top, text } = exportVerilog(CoherentSystem(await machineOptions(flags)));
      const verilog = writeWhole(outputPath(flags, `${top.name}.v`, [flags.protocol]), text);
      print(context, flags.json, { top: top.name, files: { verilog } }, () => [
        `Wrote ${verilog}. Its top module is ${top.name}.`,
      ]);
    });

  addMachineFlags(addOutputFlags(command.command("diagram")), ["protocol"])
    .description("a protocol's state diagram, as SVG")
    .addHelpText("after", "\nExample:\n  snoopwire export diagram --protocol dragon")
    .action(async (flags: MachineFlags & OutputFlags) => {
      const protocol = await loadProtocol(flags.protocol ?? "mesi");
      const svg = writeWhole(
        outputPath(flags, `${safeName(protocol.name)}.svg`, [flags.protocol]),
        await stateDiagram(protocol),
      );
      print(context, flags.json, { files: { svg } }, () => [`Wrote ${svg}.`]);
    });
}
