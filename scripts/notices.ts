import { existsSync, readdirSync, readFileSync } from "node:fs";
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
const LICENCE_FILE = /licen[cs]e|^copying|^notice|^third[-_]party/i;
/** A bundler's comment before each file that it took in. */
const EMBEDDED_FILE = /^\/\/ \S*node_modules\/((?:@[^/\s]+\/)?[^/\s]+)\/\S+$/gm;

/** The licence of every package that has code in the bundle. */
export function thirdPartyNotices({ outputs }: Metafile): string {
  const filesByFolder = new Map<string, string[]>();
  for (const [file, { bytesInOutput }] of Object.values(outputs).flatMap(({ inputs }) => Object.entries(inputs))) {
    const folder = PACKAGE_FOLDER.exec(file)?.[1];
    if (folder && bytesInOutput > 0) filesByFolder.set(folder, [...(filesByFolder.get(folder) ?? []), file]);
  }
  const notices = [...filesByFolder].flatMap(([folder, files]) => {
    const embedded = embeddedPackages(files);
    const modules = folder.slice(0, folder.indexOf("node_modules") + "node_modules".length);
    const installed = embedded.map((name) => join(modules, name)).filter((other) => existsSync(other));
    return [
      noticeOf(folder, embedded),
      ...installed.filter((other) => !filesByFolder.has(other)).map((other) => noticeOf(other)),
    ];
  });
  const preface = "The files in this folder hold code from the packages below, each under its own terms.";
  return `${[preface, ...new Set(notices.sort())].join(`\n\n${"=".repeat(80)}\n`)}\n`;
}

/** Some packages are bundles themselves, and the metafile does not see into them. */
function embeddedPackages(files: readonly string[]): string[] {
  const texts = files.filter((file) => existsSync(file)).map((file) => readFileSync(file, "utf8"));
  return [...new Set(texts.flatMap((text) => [...text.matchAll(EMBEDDED_FILE)].map(([, name]) => name)))].sort();
}

function noticeOf(folder: string, embedded: readonly string[] = []): string {
  const manifest: Manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const { name, version, license, author, repository } = manifest;
  const texts = readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && LICENCE_FILE.test(entry.name))
    .map((entry) => readFileSync(join(folder, entry.name), "utf8").trim());
  const heading = [
    `${name} ${version}`,
    `Licence: ${license ?? (texts.length > 0 ? "see below" : "none stated")}`,
    author && `Author: ${typeof author === "string" ? author : author.name}`,
    repository && `Source: ${typeof repository === "string" ? repository : repository.url}`,
    embedded.length > 0 && `Published with code from: ${embedded.join(", ")}`,
  ];
  const body = texts.length > 0 ? texts : ["The package is published without a licence file."];
  return [heading.filter(Boolean).join("\n"), ...body].join("\n\n");
}
