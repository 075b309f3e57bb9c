import { defineProtocol } from "../define.js";

export const dragon = defineProtocol({
  name: "dragon",
  summary: "Write-update with memory left stale: the last writer of a shared line is in Sm and owes the write-back.",
  stateNames: { I: "Invalid", Sc: "Shared-Clean", E: "Exclusive", Sm: "Shared-Modified", M: "Modified" },
  states: {
    I: {
      PrRd: { bus: "BusRd", to: "E", toIfShared: "Sc" },
      PrWr: { bus: "BusRd", to: "M", toIfShared: "Sc", again: true },
    },
    Sc: {
      PrRd: {},
      PrWr: { bus: "BusUpd", to: "M", toIfShared: "Sm" },
      BusRd: {},
      BusUpd: { update: true },
    },
    E: {
      PrRd: {},
      PrWr: { to: "M" },
      BusRd: { to: "Sc" },
    },
    Sm: {
      PrRd: {},
      PrWr: { bus: "BusUpd", to: "M", toIfShared: "Sm" },
      Evict: { bus: "BusWB" },
      BusRd: { supply: true },
      BusUpd: { update: true, to: "Sc" },
    },
    M: {
      PrRd: {},
      PrWr: {},
      Evict: { bus: "BusWB" },
      BusRd: { supply: true, to: "Sm" },
    },
  },
});
