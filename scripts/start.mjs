// `npm start` runs the textbook example, and `npm start -- ARGUMENTS` is `snoopwire ARGUMENTS`.
const TEXTBOOK_ACCESSES = "R1 W1 R3 W3 R1 R3 R2";

// npm has moved to the project's root, but the user's paths start where the user stands.
process.chdir(process.env.INIT_CWD ?? ".");

if (process.argv.length === 2) {
  console.log(`snoopwire run -e "${TEXTBOOK_ACCESSES}"\n`);
  process.argv.push("run", "-e", TEXTBOOK_ACCESSES);
}

// In this process, so that Ctrl-C and the exit code need no passing on.
await import(new URL("../dist/cli.js", import.meta.url).href);
