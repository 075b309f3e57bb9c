import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The part of esbuild's metafile that says which source files went into each output. */
export interface Metafile {
  readonly outputs: Record<string, { readonly inputs: Record<string, { readonly bytesInOutput: number }> }>;
}

interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly license?: string;
  readonly author?: string | { readonly name: string };
  readonly repository?: string | { readonly url: string };
}

const PACKAGE_FOLDER = /^(.*node_modules\/(?:@[^/]+\/)?[^/]+)\//;
const LICENCE_FILE = /^(licen[cs]e|copying|notice|third[-_]party)/i;

/** The licence of every package that has code in the bundle. */
export function thirdPartyNotices({ outputs }: Metafile): string {
  const folders = Object.values(outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => PACKAGE_FOLDER.exec(path)?.[1] ?? []);
  const notices = new Set([...new Set(folders)].map(noticeOf).sort());
  const preface = "The files in this folder hold code from the packages below, each under its own terms.";
  return `${[preface, ...notices].join(`\n\n${"=".repeat(80)}\n`)}\n`;
}

function noticeOf(folder: string): string {
  const { name, version, license, author, repository }: Manifest = JSON.parse(
    readFileSync(join(folder, "package.json"), "utf8"),
  );
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && LICENCE_FILE.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), "utf8").trim());
  const heading = [
    `${name} ${version}`,
    `Licence: ${license ?? (texts.length > 0 ? "see below" : "none stated")}`,
    author && `Author: ${typeof author === "string" ? author : author.name}`,
    repository && `Source: ${typeof repository === "string" ? repository : repository.url}`,
  ];
  const body = texts.length > 0 ? texts : ["The package is published without a licence file."];
  return [heading.filter(Boolean).join("\n"), ...body].join("\n\n");
}
