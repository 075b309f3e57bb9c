import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../input-error.js";
import { builtInSource } from "../built-in.js";
import { parseLitmus } from "./parse.js";

const INTEL = `X86 one/two (Alias) "a title with { and | in it"
Cycle=Fre PodWR
(* a comment (* inside a comment *) *)
{ x = 3; P1:EBX = 0x10 };
 P0           | P1            ;
 mov [x], 1   | XCHG [y],EBX  ;
 MFENCE       |               ;
 MOV EAX,[y]  | MOV ECX,$-2   ;
locations [1:ECX; y;]
~ exists (P0:EAX = 0 /\\ x=1);
<< show 0 >>`;

const ATT = `X86_64 att
{ uint64_t x; uint64_t 0:rax; }
 P0             | P1            ;
 movl $1,(x)    | movq (x),%r8  ;
 sfence         | lfence        ;
 xchgl %eax,(y) | movl %r8d,(y) ;
forall ([y]=1 \\/ 0:rax=0)`;

const C = `C c-test
{ int x = 5; }
// a line comment
P0(int *x, volatile int* y) {
  int r0, r1 = 2;
  (* between statements *)
  r0 = smp_load_acquire(x); /* and after one */
  smp_store_release(y, (r0 + 1) * r1 - 3);
}
P1(int *y)
{
  int r0 = READ_ONCE(*y);
  smp_mb();
}
filter (x=5)
exists (1:r0=9) (* the end *)`;

const operations = (text) =>
  parseLitmus(text, "t").threads.map(({ instructions }) => instructions.map(({ op }) => op).join(" "));
const names = (places) => places.map(({ name }) => name);

test("it reads Intel's syntax, and all that old files put around it", () => {
  const { name, variables, registers, threads, condition } = parseLitmus(INTEL, "t");
  expect(name).toBe("one/two");
  expect(operations(INTEL)).toEqual(["write mb read", "swap set"]);
  expect([variables[0].initial, registers[0].initial]).toEqual([3, 16]);
  expect(threads[1].listing).toEqual(["XCHG [y],EBX", "MOV ECX,$-2"]);
  expect(condition.text).toBe("~exists (P0:EAX = 0 /\\ x=1)");
  expect(names(condition.shown)).toEqual(["0:EAX", "1:ECX", "x", "y"]);
});

test("it reads AT&T's syntax, where a register has several names", () => {
  expect(operations(ATT)).toEqual(["write wmb swap", "read rmb write"]);
  expect(names(parseLitmus(ATT, "t").registers)).toEqual(["0:rax", "1:r8"]);
});

test("it reads C, where acquire and release are an access and a fence", () => {
  expect(operations(C)).toEqual(["set read rmb set wmb write", "read set mb"]);
  const { threads, condition } = parseLitmus(C, "t");
  expect(threads[0].instructions.at(-1).value(Int32Array.of(5, 2))).toBe(9);
  expect([names(condition.shown), names(condition.needed)]).toEqual([["1:r0"], ["1:r0", "x"]]);
});

test.each([
  ["x=1 \\/ x=2 /\\ y=0", true],
  ["(x=1 \\/ x=2) /\\ y=0", false],
  ["~x=1 \\/ y=2", true],
  ["not (x=1 \\/ y=2)", false],
  ["x!=1 => false", true],
  ["x==1 => y<>2", false],
  ["0:r0=1:r0 /\\ true", true],
])("with x=1 and y=2, %s is %s", (text, truth) => {
  const { proposition } = parseLitmus(C.replace("(1:r0=9)", text), "t").condition;
  expect(proposition(({ name }) => ({ x: 1, y: 2 })[name] ?? 0)).toBe(truth);
});

test("a block of headers for a C compiler is skipped", () => {
  expect(operations(C.replace("// a line comment", '{\n#include "api.h"\n}'))).toEqual(operations(C));
});

test("a name that only the condition has gets a note", () => {
  expect(parseLitmus(C.replace("1:r0=9", "1:r9=9"), "t").notes).toEqual([
    "t:16: no thread uses 1:r9, so it is always 0.",
  ]);
});

const X86_HAS = "A test can use MOV, XCHG, MFENCE, SFENCE and LFENCE.";
const C_HAS = "A test can use READ_ONCE, WRITE_ONCE, smp_mb, smp_wmb, smp_rmb, smp_load_acquire and smp_store_release.";

test.each([
  ["X86 ", "PPC ", INTEL, '1: the architecture "PPC" is not supported. A test starts with X86, X86_64 or C.'],
  [" att", "", ATT, "1: the test's name must follow X86_64."],
  ["*) *)", "*)", INTEL, '3: this "(*" has no "*)".'],
  ["x = 3", "x = y", INTEL, '4: "y" is not supported as a value. Values are numbers, never addresses.'],
  ["0x10", "0x100000000", INTEL, '4: "0x100000000" does not fit a 32-bit word.'],
  ["| P1", "| P2", INTEL, '5: expected the thread P1, but found "P2".'],
  ["MFENCE", "INC [x]", INTEL, `7: "INC" is not supported. ${X86_HAS}`],
  ["MFENCE", "LOCK XADD [x],EAX", INTEL, `7: "LOCK XADD" is not supported. ${X86_HAS}`],
  ["movl $1", "movb $1", ATT, `4: "movb" is not supported. ${X86_HAS}`],
  ["MFENCE       |", "MFENCE", INTEL, "7: this row has too few columns: it needs one for each thread."],
  ["MFENCE ", "MFENCE |", INTEL, "7: this row has too many columns: it needs one for each thread."],
  ["EAX,[y]", "[x],[y]", INTEL, '8: "MOV [x],[y]" is not supported with these operands.'],
  ["EAX,[y]", "EAX,[EBX]", INTEL, '8: an address in a register, "EBX", is not supported. Name the variable.'],
  ["EAX,[y]", "EAZ,[y]", INTEL, '8: "EAZ" is not a register.'],
  ["P0:EAX", "P2:EAX", INTEL, "10: there is no thread P2. The last is P1."],
  ["smp_mb()", "spin_lock(y)", C, `13: "spin_lock" is not supported. ${C_HAS}`],
  ["smp_mb()", "if (r0) smp_mb()", C, `13: "if" is not supported. ${C_HAS}`],
  ["READ_ONCE(*y)", "xchg(y, 1)", C, `12: "xchg" is not supported. ${C_HAS}`],
  ["smp_mb()", "*y = 1", C, '13: the plain access "*y" is not supported. Use READ_ONCE or WRITE_ONCE.'],
  ["(*y)", "(*x)", C, '12: "x" is not a parameter of P1.'],
  ["(*y);", "(*y)", C, '12: expected ";", but found "smp_mb".'],
  ["r0 + 1", "r7 + 1", C, '8: P0 has no register "r7".'],
  ["r0 + 1", "r0 / 1", C, '8: "/" is not supported. A test can use the operators + - * & | ^.'],
  ["exists (1:r0=9)", "", C, "15: expected a condition: exists, ~exists or forall, but the file ends."],
  ["(* the end *)", "x=1", C, '16: expected the end of the file, but found "x".'],
])("%j changed to %j is refused with its line", (old, changed, text, message) => {
  expect(() => parseLitmus(text.replace(old, changed), "t")).toThrow(new InputError(`t:${message}`));
});

test("sizes that the search or the stack could not take are refused", () => {
  const parsing = (old, changed) => () => parseLitmus(C.replace(old, changed), "t");
  expect(parsing("(1:r0=9)", "(".repeat(100_000))).toThrow("t:16: this is nested more than 200 deep.");
  expect(parsing("r0 + 1", "- ".repeat(100_000))).toThrow("t:8: this is nested more than 200 deep.");
  expect(parsing("smp_mb();", "WRITE_ONCE(*y, 1);".repeat(33))).toThrow("t:13: a thread can have at most 32 stores.");
});

test("damaged text gives a test or an error with a line", () => {
  const pieces = [...'{}()[];|,:=*~$%"\n\0é-9', "(*", "<<", "/*", "P0", "exists", "/\\", "int ", "__proto__", ""];
  const edit = fc.tuple(fc.nat(999), fc.nat(12), fc.oneof(fc.constantFrom(...pieces), fc.string({ maxLength: 3 })));
  const original = fc.constantFrom(INTEL, ATT, C, builtInSource("IRIW+mb"));
  const outcomes = new Set();
  const survives = (text, edits) => {
    const damaged = edits.reduce((whole, [place, cut, piece]) => {
      const at = place % whole.length;
      return whole.slice(0, at) + piece + whole.slice(at + cut);
    }, text);
    try {
      outcomes.add(typeof parseLitmus(damaged, "t").name);
    } catch (error) {
      outcomes.add(error.name);
      expect(error.message).toMatch(/^t:\d+: [^\n]+$/);
    }
  };
  fc.assert(fc.property(original, fc.array(edit, { minLength: 1, maxLength: 4 }), survives), {
    seed: 6,
    numRuns: 2000,
  });
  expect(outcomes).toEqual(new Set(["string", "InputError"]));
});
