// Try it: snoopwire run --protocol examples/protocols/two-strikes.ts -e "R1 R2 W1 W1 W1 W1"
import { defineProtocol } from "snoopwire/hdl";

export default defineProtocol({
  name: "two-strikes",
  summary: "Updates the sharers that keep reading, and invalidates those that let two writes go by unread.",
  stateNames: { I: "Invalid", U: "Unread", S: "Shared", E: "Exclusive", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "E", toIfShared: "S" },
      // Fetch the line, then write it as E or S would.
      PrWr: { bus: "BusRd", to: "E", toIfShared: "S", again: true },
    },
    U: {
      PrRd: { to: "S" }, // a read shows that the copy is still wanted
      PrWr: { bus: "BusWr", to: "E", toIfShared: "S" },
      BusRd: {},
      BusWr: { to: "I" }, // the second strike
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusWr", to: "E", toIfShared: "S" },
      BusRd: {},
      BusWr: { update: true, to: "U" }, // the first strike
    },
    E: {
      PrRd: {},
      PrWr: { to: "M" },
      BusRd: { to: "S" },
    },
    M: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { supply: true, toMemory: true, to: "S" },
    },
  },
});
