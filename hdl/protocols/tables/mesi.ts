import { defineProtocol } from "../define.js";

export const mesi = defineProtocol({
  name: "mesi",
  summary: "Illinois. A lone reader gets E and can then write without the bus. Any holder can supply the line.",
  stateNames: { I: "Invalid", S: "Shared", E: "Exclusive", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "E", toIfShared: "S" },
      PrWr: { bus: "BusRdX", to: "M" },
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusUpgr", to: "M" },
      BusRd: { supply: true },
      BusRdX: { supply: true, to: "I" },
      BusUpgr: { to: "I" },
    },
    E: {
      PrRd: {},
      PrWr: { to: "M" },
      BusRd: { supply: true, to: "S" },
      BusRdX: { supply: true, to: "I" },
    },
    M: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { supply: true, toMemory: true, to: "S" },
      BusRdX: { supply: true, toMemory: true, to: "I" },
    },
  },
});
