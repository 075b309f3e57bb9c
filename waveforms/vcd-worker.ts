import { type MessagePort, workerData } from "node:worker_threads";
import { VcdWriter } from "./vcd.js";
import type { VcdLayout } from "./vcd-layout.js";

export interface WorkerSetup {
  readonly layout: VcdLayout;
  /** Orders come in, and an error goes back. */
  readonly port: MessagePort;
  readonly ordersDone: Int32Array;
}

export type Order =
  | { readonly kind: "changes"; readonly records: Uint32Array }
  | { readonly kind: "close"; readonly endTime: number; readonly comment?: string }
  | { readonly kind: "discard" };

const { layout, port, ordersDone }: WorkerSetup = workerData;
const writer = new VcdWriter(layout);

port.on("message", (order: Order) => {
  try {
    if (order.kind === "changes") writer.changes(order.records);
    else if (order.kind === "close") writer.close(order.endTime, order.comment);
    else writer.discard();
  } catch (error) {
    // Sending the error itself would lose its code and its path.
    const { message, code, syscall, path } = error as NodeJS.ErrnoException;
    port.postMessage({ message, code, syscall, path });
  }
  Atomics.add(ordersDone, 0, 1);
  Atomics.notify(ordersDone, 0);
});
