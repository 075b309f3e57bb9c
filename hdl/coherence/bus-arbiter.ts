import { input, instance, module, output, register, when, wire } from "../lang/index.js";
import { FixedPriorityArbiter, RoundRobinArbiter } from "../parts/arbiters.js";
import { lowestBit } from "../parts/one-hot.js";
import type { Machine } from "./machine.js";

/**
 * Gives the bus to one master at a time. A grant starts in the cycle after the request is seen, and lasts until `release`
 * or `retried`. After a retry, the cache that asserted it goes first, and then the master that it blocked.
 */
export const BusArbiter = ({ cores, arbiter }: Machine) =>
  module(
    "busArbiter",
    {
      request: input(cores),
      urgent: input(cores), // a write-back is owed after a retry
      grant: output(cores),
      starts: output(1), // there is a grant from the next cycle
      release: input(1), // the master is finished
      retried: input(1), // the master is blocked
    },
    (io) => {
      const { owner } = register(cores);
      const { blocked } = register(cores);
      const { isFree } = wire(owner.eq(0));
      const Policy = arbiter === "round-robin" ? RoundRobinArbiter : FixedPriorityArbiter;
      const { policy } = instance(Policy(cores), { request: io.request });

      policy.accept.set(0);
      when(isFree, () => {
        when(blocked.eq(0), () => {
          when(io.request.any(), () => {
            owner.set(policy.grant);
            policy.accept.set(1);
          });
        })
          .elseWhen(io.urgent.any(), () => owner.set(lowestBit(io.urgent)))
          .otherwise(() => {
            owner.set(blocked);
            blocked.set(0);
          });
      }).otherwise(() => {
        when(io.release.or(io.retried), () => owner.set(0));
        when(io.retried, () => blocked.set(owner));
      });

      io.grant.set(owner);
      io.starts.set(isFree.and(blocked.any().or(io.request.any())));
    },
  );
