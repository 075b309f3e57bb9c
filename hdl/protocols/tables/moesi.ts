import { defineProtocol } from "../define.js";

export const moesi = defineProtocol({
  name: "moesi",
  summary: "Both refinements of MSI at once: E for silent private writes, and O for sharing a dirty line.",
  stateNames: { I: "Invalid", S: "Shared", E: "Exclusive", O: "Owned", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "E", toIfShared: "S" },
      PrWr: { bus: "BusRdX", to: "M" },
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusUpgr", to: "M" },
      BusRd: {},
      BusRdX: { to: "I" },
      BusUpgr: { to: "I" },
    },
    E: {
      PrRd: {},
      PrWr: { to: "M" },
      BusRd: { supply: true, to: "S" },
      BusRdX: { supply: true, to: "I" },
    },
    O: {
      PrRd: {},
      PrWr: { bus: "BusUpgr", to: "M" },
      Evict: { bus: "BusWB" },
      BusRd: { supply: true },
      BusRdX: { supply: true, to: "I" },
      BusUpgr: { to: "I" },
    },
    M: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { supply: true, to: "O" },
      BusRdX: { supply: true, to: "I" },
    },
  },
});
