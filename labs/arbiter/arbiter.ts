import { input, module, output } from "snoopwire/hdl";

/** Grants one of `count` requests, in the same cycle. The masters take turns. */
export const Arbiter = (count: number) =>
  module("arbiter", { request: input(count), accept: input(1), grant: output(count) }, (io) => {
    // TODO step 1: grant the lowest-numbered request.
    // TODO step 2: remember whose turn it was, and begin the search after that master.
    // TODO step 3: move on only when the grant is accepted.
    io.grant.set(0);
  });
