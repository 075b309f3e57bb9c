export { type Lab, labs } from "./catalogue.js";
export { type CopiedLab, type CopyLabOptions, copyLab } from "./copy.js";
