export type { BusTransaction } from "./bus-monitor.js";
export { type CacheBench, simulateCache } from "./simulate-cache.js";
export { type SystemBench, simulateSystem } from "./simulate-system.js";
