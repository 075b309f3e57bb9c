export { type VerifyOptions, type VerifyResult, type VerifyViolation, verify } from "./verify.js";
