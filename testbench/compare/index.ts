export { type CompareOptions, compare } from "./compare.js";
export { type Comparison, mergeCompare } from "./comparison.js";
