/** What the waveform of the failing run shows. */
export const findings: Record<string, number | string | undefined> = {
  /** In which cycle is the write that gets lost done? Cycle n begins at 10 × n ns. */
  cycleOfWrite: 59,
  /** Which command is on the bus in that cycle, such as "BusUpgr"? */
  busCommand: "BusRd",
  /** Which address is on the bus in that cycle, such as 0x80? */
  busAddress: 0x44,
  /** P1 makes another write during the same transaction, and that one reaches P2. What is its value? */
  luckyValue: 5,
};
