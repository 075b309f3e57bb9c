import { defineProtocol } from "../define.js";

export const msi = defineProtocol({
  name: "msi",
  summary: "The basic write-back protocol. A sharer gains the right to write with BusUpgr, which carries no data.",
  stateNames: { I: "Invalid", S: "Shared", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "S" },
      PrWr: { bus: "BusRdX", to: "M" },
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusUpgr", to: "M" },
      BusRd: {},
      BusRdX: { to: "I" },
      BusUpgr: { to: "I" },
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
