import { defineProtocol } from "../define.js";

export const mosi = defineProtocol({
  name: "mosi",
  summary: "A dirty line can be shared. Its owner supplies it, and memory stays stale until the owner evicts it.",
  stateNames: { I: "Invalid", S: "Shared", O: "Owned", M: "Modified" },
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
