export type { VerifyViolation } from "./replay.js";
export { type VerifyOptions, type VerifyResult, verify } from "./verify.js";
