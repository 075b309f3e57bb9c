import { defineProtocol } from "../define.js";

export const firefly = defineProtocol({
  name: "firefly",
  summary: "Write-update with memory kept current: shared lines are written through, private lines are written back.",
  stateNames: { I: "Invalid", S: "Shared", E: "Exclusive", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "E", toIfShared: "S" },
      PrWr: { bus: "BusRd", to: "E", toIfShared: "S", again: true },
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusWr", to: "E", toIfShared: "S" },
      BusRd: { supply: true },
      BusWr: { update: true },
    },
    E: {
      PrRd: {},
      PrWr: { to: "M" },
      BusRd: { supply: true, to: "S" },
    },
    M: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { supply: true, toMemory: true, to: "S" },
    },
  },
});
