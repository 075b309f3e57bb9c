export { assertConformance, type ConformanceCheck, ConformanceError, type ConformanceOptions } from "./conformance.js";
