export type { BusMonitor, BusTransaction } from "./agents/bus-monitor.js";
export type { BusPeer } from "./agents/bus-peer.js";
export type { MemoryModel } from "./agents/memory-model.js";
export type { ProcessorDriver } from "./agents/processor-driver.js";
export { type CacheBench, simulateCache } from "./agents/simulate-cache.js";
export { type SystemBench, simulateSystem } from "./agents/simulate-system.js";
export type { Address } from "./agents/words.js";
export type { Bench, Task } from "./bench.js";
export type { ClockWaits } from "./clock-waits.js";
export { type CompareOptions, compare } from "./compare/compare.js";
export { type CompareResult, mergeCompare } from "./compare/comparison.js";
export {
  assertConformance,
  type ConformanceCheck,
  ConformanceError,
  type ConformanceOptions,
} from "./conformance/conformance.js";
export { InputError } from "./input-error.js";
export { type Lab, labs } from "./labs/catalogue.js";
export { type CopiedLab, type CopyLabOptions, copyLab } from "./labs/copy.js";
export { type LitmusOptions, type LitmusResult, type LitmusTestResult, litmus } from "./litmus/litmus.js";
export type { LitmusSource } from "./litmus/load.js";
export type { Core, Program } from "./programs/core.js";
export type { InputSource } from "./programs/input.js";
export { type RunOptions, type RunResult, run } from "./programs/run.js";
export type { Workload } from "./programs/workload.js";
export { workloads } from "./programs/workloads/built-in.js";
export { loadProtocol } from "./protocols/load.js";
export type { Shard } from "./shard.js";
export type { SharingReport } from "./sharing/report.js";
export { type SimulateOptions, simulate } from "./simulate.js";
export type { StressViolation } from "./stress/counterexample.js";
export type { StressResult } from "./stress/result.js";
export { mergeStress } from "./stress/shards.js";
export { type StressOptions, stress } from "./stress/stress.js";
export type { BusCounters, CoreCounters } from "./system/counters.js";
export type { CoverageReport } from "./system/coverage.js";
export type { Step } from "./system/steps.js";
export type { SystemFiles, SystemWaveformOptions } from "./system/system-waveform.js";
export type { Violation } from "./system/violation.js";
export type { Access, Order, Trace } from "./traces/access.js";
export { traceOf } from "./traces/list.js";
export { openTrace } from "./traces/open.js";
export type { VerifyViolation } from "./verify/replay.js";
export { type VerifyOptions, type VerifyResult, verify } from "./verify/verify.js";
