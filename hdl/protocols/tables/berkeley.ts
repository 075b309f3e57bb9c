import { defineProtocol } from "../define.js";

export const berkeley = defineProtocol({
  name: "berkeley",
  summary: "Berkeley ownership: the same transitions as MOSI, with V for S, SD for O and D for M.",
  stateNames: { I: "Invalid", V: "Valid", SD: "Shared-Dirty", D: "Dirty" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "V" },
      PrWr: { bus: "BusRdX", to: "D" },
    },
    V: {
      PrRd: {},
      PrWr: { bus: "BusUpgr", to: "D" },
      BusRd: {},
      BusRdX: { to: "I" },
      BusUpgr: { to: "I" },
    },
    SD: {
      PrRd: {},
      PrWr: { bus: "BusUpgr", to: "D" },
      Evict: { bus: "BusWB" },
      BusRd: { supply: true },
      BusRdX: { supply: true, to: "I" },
      BusUpgr: { to: "I" },
    },
    D: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { supply: true, to: "SD" },
      BusRdX: { supply: true, to: "I" },
    },
  },
});
