import { defineProtocol } from "../define.js";

export const vi = defineProtocol({
  name: "vi",
  summary: "Write-through with two states: every write goes to memory, and a write miss allocates nothing.",
  stateNames: { I: "Invalid", V: "Valid" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "V" },
      PrWr: { bus: "BusWr" },
    },
    V: {
      PrRd: {},
      PrWr: { bus: "BusWr" },
      BusRd: {},
      BusWr: { to: "I" },
    },
  },
});
