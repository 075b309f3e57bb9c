import { defineProtocol } from "../define.js";

export const mesif = defineProtocol({
  name: "mesif",
  summary: "MESI where one sharer, the latest to read, is in F and supplies. With no F, memory does.",
  stateNames: { I: "Invalid", S: "Shared", F: "Forward", E: "Exclusive", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "E", toIfShared: "F" },
      PrWr: { bus: "BusRdX", to: "M" },
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusUpgr", to: "M" },
      BusRd: {},
      BusRdX: { to: "I" },
      BusUpgr: { to: "I" },
    },
    F: {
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
