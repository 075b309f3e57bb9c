import { defineProtocol } from "../define.js";

export const mesiRetry = defineProtocol({
  name: "mesi-retry",
  summary: "MESI where only memory supplies. A cache in M blocks the request and writes back; the request is repeated.",
  stateNames: { I: "Invalid", S: "Shared", E: "Exclusive", M: "Modified" },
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
      BusRd: { to: "S" },
      BusRdX: { to: "I" },
    },
    M: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { retry: true, to: "S" },
      BusRdX: { retry: true, to: "I" },
    },
  },
});
