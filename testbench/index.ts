export type { Bench, Task } from "./bench.js";
export type { ClockWaits } from "./clock-waits.js";
export { InputError } from "./input-error.js";
export { loadProtocol } from "./protocols/load.js";
export { type SimulateOptions, simulate } from "./simulate.js";
export type { Access, Trace } from "./traces/access.js";
export { traceOf } from "./traces/list.js";
export { openTrace } from "./traces/open.js";
