import { input, module, output, register, when } from "snoopwire/hdl";

/** Counts the cycles in which `enable` is set, from 0 to `last` and round again. `count` changes at the next edge. */
export const Counter = (width: number, last = 2 ** width - 1) =>
  module(
    "counter",
    {
      enable: input(1), // count this cycle
      count: output(width),
      wraps: output(1), // the next edge takes it back to 0: the enable of a further digit
    },
    (io) => {
      const { total } = register(width);
      io.count.set(total);
      io.wraps.set(io.enable.and(total.eq(last)));
      when(io.wraps, () => total.set(0)).elseWhen(io.enable, () => total.set(total.add(1)));
    },
  );
