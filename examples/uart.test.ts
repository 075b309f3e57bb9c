import { simulate } from "snoopwire/testbench";
import { expect, test } from "vitest";
import { Loopback, Receiver, Transmitter } from "./uart.js";

test("the transmitter sends a start bit, the lowest bit first, and a stop bit", () =>
  simulate(Transmitter(1), async ({ io, tick, waves }) => {
    io.data.set(0b0100_1101);
    io.valid.set(1);
    await tick();
    io.valid.set(0);
    await tick(10);
    expect(`\n${waves("step", "ready", "line")}`).toMatchInlineSnapshot(`
      "
      cycle  0     1      2     3     4     5     6     7     8     9     10    11
      step   idle  start  data  data  data  data  data  data  data  data  stop  idle
      ready  1     0      0     0     0     0     0     0     0     0     0     1
      line   1     0      1     0     1     1     0     0     1     0     1     1"
    `);
  }));

test.each([2, 5, 434])("bytes come through a loopback at %i cycles a bit", (cyclesPerBit) =>
  simulate(Loopback(cyclesPerBit), async ({ io: { send, receive }, until, fork }) => {
    const bytes = [0x00, 0xff, 0x55, 0x81];
    fork(async function sender() {
      send.valid.set(1);
      for (const byte of bytes) {
        send.data.set(byte);
        await until(send.ready);
      }
      send.valid.set(0);
    });
    for (const byte of bytes) expect(await until(receive.valid, receive.data)).toEqual([byte]);
  }),
);

/** Puts levels on the line, each for some nanoseconds. Gives what the receiver made of them. */
const receive = (levels, nanoseconds) =>
  simulate(Receiver(16), async ({ io, delay, model }) => {
    const seen = [];
    model(() => seen.push(io.data.value), io.valid);
    model(() => seen.push("framing error"), io.framingError);
    for (const level of levels.replaceAll(" ", "")) {
      io.line.set(Number(level));
      await delay(nanoseconds);
    }
    await delay(2000);
    return seen;
  });

test.each([155, 160, 165])("the receiver expects bits of 160 ns, and copes with %i", async (nanoseconds) => {
  expect(await receive("1 0 10110010 1 0 01010101 1", nanoseconds)).toEqual([0x4d, 0xaa]);
});

test("the receiver ignores a glitch, and reports a missing stop bit", async () => {
  expect(await receive("1 0 1", 30)).toEqual([]);
  expect(await receive("1 0 10110010 0 0 1", 160)).toEqual(["framing error"]);
});
