import { input, module, mux, output, register, type Value, when, wire } from "snoopwire/hdl";

/** Subtracting 1 flips the lowest set bit and the zeros below it, and leaves the rest alone. */
const lowestOf = (bits: Value) => bits.and(bits.sub(1).not());

/** Grants one of `count` requests, in the same cycle. The masters take turns. */
export const Arbiter = (count: number) =>
  module("arbiter", { request: input(count), accept: input(1), grant: output(count) }, (io) => {
    const { ahead } = register(count); // the masters above the one that was served last
    const { requestsAhead } = wire(io.request.and(ahead));

    io.grant.set(lowestOf(mux(requestsAhead.any(), requestsAhead, io.request)));
    when(io.accept, () => ahead.set(io.grant.or(io.grant.sub(1)).not()));
  });
