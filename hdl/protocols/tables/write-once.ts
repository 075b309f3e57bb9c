import { defineProtocol } from "../define.js";

export const writeOnce = defineProtocol({
  name: "write-once",
  summary:
    "Goodman's protocol. A line's first write is written through, which invalidates the rest; later ones stay local.",
  stateNames: { I: "Invalid", V: "Valid", R: "Reserved", D: "Dirty" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "V" },
      PrWr: { bus: "BusRdX", to: "D" },
    },
    V: {
      PrRd: {},
      PrWr: { bus: "BusWr", to: "R" },
      BusRd: {},
      BusRdX: { to: "I" },
      BusWr: { to: "I" },
    },
    R: {
      PrRd: {},
      PrWr: { to: "D" },
      BusRd: { to: "V" },
      BusRdX: { to: "I" },
    },
    D: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { supply: true, toMemory: true, to: "V" },
      BusRdX: { supply: true, to: "I" },
    },
  },
});
