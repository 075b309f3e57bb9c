export type { CoverageReport } from "../system/coverage.js";
export type { StressViolation } from "./counterexample.js";
export type { StressResult } from "./result.js";
export { mergeStress } from "./shards.js";
export { type StressOptions, stress } from "./stress.js";
