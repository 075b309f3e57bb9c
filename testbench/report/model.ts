/** What the page is given, as JSON. The page only shows it: all that it says was worked out from the recorded signals. */

/** A value over time: each change, with the cycle from which it holds. */
export type Track<T> = [cycle: number, value: T][];

export interface Report {
  readonly title: string;
  readonly machine: string;
  readonly first: number;
  readonly last: number;
  readonly states: readonly StateModel[];
  readonly wordsInLine: number;
  readonly wordBytes: number;
  readonly cores: readonly CoreModel[];
  /** The lines that the run touches. Everything else refers to a line by its index here. */
  readonly lines: readonly LineModel[];
  /** The line that the story is about. */
  readonly focus: Track<number | null>;
  readonly bus: Track<BusModel>;
  readonly moves: readonly Move[];
  readonly narration: Track<readonly string[]>;
  readonly steps: readonly StepRow[];
  readonly failure: { readonly rule: string; readonly message: string; readonly cycle: number } | null;
}

export interface StateModel {
  readonly name: string;
  readonly longName: string;
  readonly colour: string;
  readonly isDirty: boolean;
  /** What the colour stands for. */
  readonly meaning: string;
}

export interface CoreModel {
  readonly name: string;
  readonly request: Track<RequestModel | null>;
  /** The ways that the run uses. A change is listed in the cycle at whose end it is written. */
  readonly slots: readonly { readonly set: number; readonly way: number; readonly holds: Track<SlotModel | null> }[];
  readonly storeBuffer: Track<readonly EntryModel[]> | null;
  readonly invalidateQueue: Track<readonly EntryModel[]> | null;
}

export interface RequestModel {
  /** Such as `write x = 1`. */
  readonly text: string;
  /** In its last cycle: `done`, or what it read. */
  readonly outcome: string | null;
}

export interface SlotModel {
  readonly line: number;
  readonly tag: string;
  readonly state: string;
  readonly words: readonly number[];
}

export interface EntryModel {
  readonly text: string;
  readonly line: number;
  readonly isLeaving: boolean;
}

export interface LineModel {
  readonly label: string;
  /** Its state in each cache, as the tag array has it during each cycle. */
  readonly states: readonly Track<string>[];
  /** Main memory's copy, listed like a slot. Empty if the line is never on the bus. */
  readonly memory: Track<readonly number[]>;
  /** The word that was last asked for. */
  readonly word: Track<number>;
}

/** An agent is a core's index, or the number of cores for the memory. */
export interface BusModel {
  /** `null` while nobody has or wants the bus. */
  readonly phase: string | null;
  readonly requesters: readonly number[];
  readonly owner: number | null;
  readonly command: string;
  readonly address: string;
  /** The agents that pull each wired-OR line. `null` while it is low. */
  readonly shared: readonly number[] | null;
  readonly retry: readonly number[] | null;
  /** `null` while nothing drives the data lines. */
  readonly data: { readonly text: string; readonly from: number; readonly to: readonly number[] } | null;
}

/** A cache follows an edge of the state diagram. */
export interface Move {
  readonly core: number;
  readonly line: number;
  readonly from: string;
  readonly to: string;
  readonly event: string;
  /** It is under way from `since`, and happens at the end of `cycle`. */
  readonly since: number;
  readonly cycle: number;
}

export interface StepRow {
  /** `buffer`: a buffered store commits, or a queued invalidation is applied. */
  readonly kind: "access" | "buffer" | "failure";
  readonly label: string;
  readonly start: number;
  readonly end: number;
  /** The line's state in every cache afterwards. Empty for a fence. */
  readonly states: readonly string[];
  readonly bus: string;
  readonly supplier: string;
  readonly value: string;
}
