import { defineProtocol } from "../define.js";

export const mesiWriteOnce = defineProtocol({
  name: "mesi-write-once",
  summary: "MESI where E is earned by writing through once, not by reading alone. Dirty lines move by retry.",
  stateNames: { I: "Invalid", S: "Shared", E: "Exclusive", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "S" },
      PrWr: { bus: "BusRdX", to: "M" },
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusWr", to: "E" },
      BusRd: {},
      BusRdX: { to: "I" },
      BusWr: { to: "I" },
    },
    E: {
      PrRd: {},
      PrWr: { to: "M" },
      BusRd: { to: "S" },
      BusRdX: { to: "I" },
    },
    M: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { retry: true, to: "S" },
      BusRdX: { retry: true, to: "I" },
    },
  },
});
