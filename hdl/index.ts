export * from "./lang/index.js";
export { protocols } from "./protocols/built-in.js";
export { defineProtocol } from "./protocols/define.js";
export type { Protocol } from "./protocols/table.js";
