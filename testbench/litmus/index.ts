export { type LitmusOptions, type LitmusResult, litmus } from "./litmus.js";
