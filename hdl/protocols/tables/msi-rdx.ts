import { defineProtocol } from "../define.js";

export const msiRdx = defineProtocol({
  name: "msi-rdx",
  summary: "MSI without BusUpgr: a sharer that wants to write fetches the whole line again.",
  stateNames: { I: "Invalid", S: "Shared", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "S" },
      PrWr: { bus: "BusRdX", to: "M" },
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusRdX", to: "M" },
      BusRd: {},
      BusRdX: { to: "I" },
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
