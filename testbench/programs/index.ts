export type { SharingReport } from "../sharing/report.js";
export type { Core, Program } from "./core.js";
export { type ReportOptions, type RunReport, run } from "./run.js";
export type { Workload } from "./workload.js";
export { workloads } from "./workloads/built-in.js";
