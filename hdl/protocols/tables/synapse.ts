import { defineProtocol } from "../define.js";

export const synapse = defineProtocol({
  name: "synapse",
  summary:
    "Three states and no transfers between caches. A dirty holder blocks a request, writes back and drops the line.",
  stateNames: { I: "Invalid", V: "Valid", D: "Dirty" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "V" },
      PrWr: { bus: "BusRdX", to: "D" },
    },
    V: {
      PrRd: {},
      PrWr: { bus: "BusRdX", to: "D" },
      BusRd: {},
      BusRdX: { to: "I" },
    },
    D: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { retry: true, to: "I" },
      BusRdX: { retry: true, to: "I" },
    },
  },
});
