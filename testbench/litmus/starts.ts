import { type LitmusTest, variablesOf } from "./litmus-test.js";

/** What the caches hold when a test begins, as the accesses that put it there. A write stores the initial value. */
export type Start = readonly { readonly core: number; readonly op: "read" | "write"; readonly variable: number }[];

/** For each variable, the cores whose threads use it. */
export function usersOf({ variables, threads }: LitmusTest): number[][] {
  const used = threads.map(variablesOf);
  return variables.map(({ index }) => [...threads.keys()].filter((core) => used[core].includes(index)));
}

/**
 * Empty caches; every line in all the caches that use it; and every line written by its first user, its second, and so on.
 *
 * Mixtures of these add no outcome under a coherent protocol. A copy matters only as something that can go stale, and a
 * cache that starts with one can always apply its invalidation in time, and then acts as if it had started without.
 */
export function startsOf(test: LitmusTest): Start[] {
  const users = usersOf(test);
  const shared = users.flatMap((cores, variable) => cores.map((core) => ({ core, op: "read" as const, variable })));
  const owned = Array.from({ length: Math.max(0, ...users.map((cores) => cores.length)) }, (_, turn) =>
    users.flatMap((cores, variable) =>
      cores.length > 0 ? [{ core: cores[turn % cores.length], op: "write" as const, variable }] : [],
    ),
  );
  return [[], shared, ...owned];
}
