import { bitsFor, cat, input, instance, module, mux, output, register, stateMachine, when, wire } from "snoopwire/hdl";

// A serial line rests at 1. A frame is a start bit of 0, eight data bits with the lowest first, and a stop bit of 1.

/** Sends a byte. It takes one at an edge before which `valid` and `ready` are set, and the start bit begins at once. */
export const Transmitter = (cyclesPerBit: number) =>
  module(
    "transmitter",
    {
      valid: input(1), // a byte is offered
      ready: output(1), // the line is free
      data: input(8),
      line: output(1),
    },
    (io) => {
      const { timer } = register(bitsFor(cyclesPerBit));
      const { bitsSent } = register(3);
      const { shifter } = register(8);
      const { bitEnds } = wire(timer.eq(cyclesPerBit - 1));
      timer.set(mux(bitEnds, 0, timer.add(1)));

      io.line.set(1);
      const { step } = stateMachine({
        idle(goTo) {
          timer.set(0);
          when(io.valid, () => {
            shifter.set(io.data);
            goTo("start");
          });
        },
        start(goTo) {
          io.line.set(0);
          when(bitEnds, () => goTo("data"));
        },
        data(goTo) {
          io.line.set(shifter.bit(0));
          when(bitEnds, () => {
            shifter.set(shifter.shiftRight(1));
            bitsSent.set(bitsSent.add(1));
            when(bitsSent.eq(7), () => goTo("stop"));
          });
        },
        stop(goTo) {
          when(bitEnds, () => goTo("idle"));
        },
      });
      io.ready.set(step.eq("idle"));
    },
  );

/**
 * Receives a byte, and shows it for one cycle in the middle of the stop bit. It samples each bit in its middle, so the
 * sender's clock may be a little off. It needs at least two cycles for a bit.
 */
export const Receiver = (cyclesPerBit: number) =>
  module(
    "receiver",
    {
      line: input(1), // if the sender has another clock, through a Synchroniser
      valid: output(1), // `data` is a whole byte
      data: output(8),
      framingError: output(1), // the stop bit was 0, so the byte is dropped
    },
    (io) => {
      const { timer } = register(bitsFor(cyclesPerBit));
      const { bitsSeen } = register(3);
      const { shifter } = register(8);
      const { wasHigh } = register(1);
      const { midBit } = wire(timer.eq(0));
      timer.set(mux(midBit, cyclesPerBit - 1, timer.sub(1)));
      wasHigh.set(io.line);

      const { step } = stateMachine({
        idle(goTo) {
          timer.set(Math.floor(cyclesPerBit / 2) - 1);
          when(wasHigh.and(io.line.not()), () => goTo("start"));
        },
        start(goTo) {
          // A line that is high again by now had a glitch, not a start bit.
          when(midBit, () => when(io.line, () => goTo("idle")).otherwise(() => goTo("data")));
        },
        data(goTo) {
          when(midBit, () => {
            shifter.set(cat(io.line, shifter.slice(7, 1)));
            bitsSeen.set(bitsSeen.add(1));
            when(bitsSeen.eq(7), () => goTo("stop"));
          });
        },
        stop(goTo) {
          when(midBit, () => goTo("idle"));
        },
      });
      const { frameEnds } = wire(step.eq("stop").and(midBit));
      io.valid.set(frameEnds.and(io.line));
      io.framingError.set(frameEnds.and(io.line.not()));
      io.data.set(shifter);
    },
  );

/** A transmitter wired to a receiver. */
export const Loopback = (cyclesPerBit: number) =>
  module(
    "loopback",
    {
      send: { valid: input(1), ready: output(1), data: input(8) },
      receive: { valid: output(1), data: output(8) },
    },
    (io) => {
      const { transmitter } = instance(Transmitter(cyclesPerBit), io.send);
      const { receiver } = instance(Receiver(cyclesPerBit), io.receive);
      receiver.line.set(transmitter.line);
    },
  );
