import { expect, test } from "vitest";
import { Simulator } from "../../sim/simulator.js";
import { constant, enumeration, input, module } from "../lang/index.js";
import { indexOfBit, lowestBit, selectBundle, selectByBit } from "./one-hot.js";

const withBits = (width) => new Simulator(module("bits", { bits: input(width) }, () => {}));

test("lowestBit keeps only the lowest bit", () => {
  const simulator = withBits(3);
  const results = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => {
    simulator.io.bits.set(bits);
    return simulator.read(lowestBit(simulator.io.bits));
  });
  expect(results).toEqual([0, 1, 2, 1, 4, 1, 2, 1]);
});

test.each([1, 5, 64])("indexOfBit numbers each of %i bits", (width) => {
  const simulator = withBits(width);
  const index = indexOfBit(simulator.io.bits);
  expect(simulator.read(index)).toBe(0);
  for (let bit = 0; bit < width; bit++) {
    simulator.io.bits.set(1n << BigInt(bit));
    expect(simulator.read(index)).toBe(bit);
  }
});

test("selectByBit keeps the options' type, and gives its first member for no bit", () => {
  const simulator = withBits(2);
  const Colour = enumeration("Colour", ["none", "red", "green"]);
  const chosen = selectByBit(simulator.io.bits, [constant(Colour, "green"), constant(Colour, "red")]);
  const results = [0b00, 0b01, 0b10].map((bits) => {
    simulator.io.bits.set(bits);
    return simulator.read(chosen);
  });
  expect(results).toEqual(["none", "green", "red"]);
});

test("selectBundle takes every field from the same bundle", () => {
  const simulator = withBits(2);
  const entry = (address, data) => ({ address: constant(4, address), data: constant(8, data) });
  const { address, data } = selectBundle(simulator.io.bits, [entry(1, 10), entry(2, 20)]);
  simulator.io.bits.set(0b10);
  expect([simulator.read(address), simulator.read(data)]).toEqual([2, 20]);
});
