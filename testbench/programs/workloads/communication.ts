import type { Program } from "../core.js";
import type { Workload } from "../workload.js";
import { spinUntil } from "./spin.js";

export const producerConsumer: Workload = {
  name: "producer-consumer",
  summary: "one core writes messages, and all the others read them",
  plan({ cores, rounds, allocate, wrap, expect }) {
    const [[message], [sent], [taken]] = [allocate("message"), allocate("sent"), allocate("taken")];
    const contents = (round: number) => wrap(100 + round);
    const consumers = cores - 1;

    const producer: Program = async (core) => {
      for (let round = 1; round <= rounds; round++) {
        await core.store(message, contents(round));
        await core.storeRelease(sent, wrap(round));
        await spinUntil(core, taken, wrap(round * consumers));
      }
    };
    const consumer: Program = async (core) => {
      for (let round = 1; round <= rounds; round++) {
        await spinUntil(core, sent, wrap(round));
        expect(`message ${round}, as ${core.name} reads it,`, await core.load(message), contents(round));
        await core.fetchAdd(taken, 1);
      }
    };
    return {
      programs: [producer, ...Array<Program>(consumers).fill(consumer)],
      check: (read) => expect("the number of messages taken", read(taken), wrap(rounds * consumers)),
    };
  },
};

const PASSES_IN_A_TURN = 8;

export const migratory: Workload = {
  name: "migratory",
  summary: "a record goes from core to core, and each writes it many times",
  plan({ cores, line, word, rounds, allocate, wrap, expect }) {
    const record = allocate("record", Math.min(4, line / word));
    // Each core waits on a line of its own, so that a turn disturbs only the next core.
    const turns = Array.from({ length: cores }, (_, index) => allocate(`turn${index}`)[0]);
    return {
      async programs(core) {
        const next = (core.index + 1) % cores;
        for (let round = 0; round < rounds; round++) {
          await spinUntil(core, turns[core.index], wrap(core.index === 0 ? round : round + 1));
          for (const field of record) {
            const count = await core.load(field);
            for (let pass = 1; pass <= PASSES_IN_A_TURN; pass++) await core.store(field, wrap(count + pass));
          }
          await core.storeRelease(turns[next], wrap(round + 1));
        }
      },
      check(read) {
        for (const field of record)
          expect("a field of the record", read(field), wrap(cores * rounds * PASSES_IN_A_TURN));
      },
    };
  },
};

export const readShared: Workload = {
  name: "read-shared",
  summary: "all cores read the same table, and none writes it",
  plan({ line, word, rounds, allocate, expect }) {
    const rows = Array.from({ length: rounds }, (_, row) => allocate(`row${row}`, Math.min(4, line / word)));
    return {
      async programs(core) {
        for (const row of rows) {
          for (const entry of row) expect(`an entry, as ${core.name} reads it,`, await core.load(entry), 0);
        }
      },
    };
  },
};
