/** The words that one field may hold, in any letter case, as a state machine that takes a byte at a time. */
export class Words {
  /** At `state * 256 + byte`, the next state, or 0 where no word goes on. */
  readonly next: Uint8Array;
  /** For each state, the meaning of the word that ends there, or -1. */
  readonly meaning: Int8Array;

  /** `problem` completes a sentence about a field that holds something else. */
  constructor(
    meanings: Record<string, number>,
    readonly problem: string,
  ) {
    const mostStates = Object.keys(meanings).join("").length + 1;
    this.next = new Uint8Array(mostStates * 256);
    this.meaning = new Int8Array(mostStates).fill(-1);
    let states = 1;
    for (const [word, meaning] of Object.entries(meanings)) {
      let state = 0;
      for (const letter of word) {
        const row = state * 256;
        state = this.next[row + letter.charCodeAt(0)] || states++;
        this.next[row + letter.toLowerCase().charCodeAt(0)] = state;
        this.next[row + letter.toUpperCase().charCodeAt(0)] = state;
      }
      this.meaning[state] = meaning;
    }
  }
}
