import { defineProtocol } from "../define.js";

export const mosiUpdate = defineProtocol({
  name: "mosi-update",
  summary: "MOSI that keeps the other copies alive: a write is broadcast, and the writer becomes the owner.",
  stateNames: { I: "Invalid", S: "Shared", O: "Owned", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "S" },
      PrWr: { bus: "BusRd", to: "M", toIfShared: "S", again: true },
    },
    S: {
      PrRd: {},
      PrWr: { bus: "BusUpd", to: "M", toIfShared: "O" },
      BusRd: {},
      BusUpd: { update: true },
    },
    O: {
      PrRd: {},
      PrWr: { bus: "BusUpd", to: "M", toIfShared: "O" },
      Evict: { bus: "BusWB" },
      BusRd: { supply: true },
      BusUpd: { update: true, to: "S" },
    },
    M: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { supply: true, to: "O" },
    },
  },
});
