import { defineProtocol } from "../define.js";

export const mersi = defineProtocol({
  name: "mersi",
  summary: "The same transitions as MESIF, with R for the most recent reader.",
  stateNames: { I: "Invalid", S: "Shared", R: "Recent", E: "Exclusive", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "E", toIfShared: "R" },
      PrWr: { bus: "BusRdX", to: "M" },
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusUpgr", to: "M" },
      BusRd: {},
      BusRdX: { to: "I" },
      BusUpgr: { to: "I" },
    },
    R: {
      PrRd: {},
      PrWr: { bus: "BusUpgr", to: "M" },
      BusRd: { supply: true, to: "S" },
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
