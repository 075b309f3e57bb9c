/** What the waveform of the failing run shows. Fill in each `undefined`. */
export const findings: Record<string, number | string | undefined> = {
  /** In which cycle is the write that gets lost done? Cycle n begins at 10 × n ns. */
  cycleOfWrite: undefined,
  /** Which command is on the bus in that cycle, such as "BusUpgr"? */
  busCommand: undefined,
  /** Which address is on the bus in that cycle, such as 0x80? */
  busAddress: undefined,
  /** P1 makes another write during the same transaction, and that one reaches P2. What is its value? */
  luckyValue: undefined,
};
