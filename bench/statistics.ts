export interface Spread {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

export function spreadOf(samples: readonly number[]): Spread {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  return { median, least: sorted[0], most: sorted[sorted.length - 1] };
}

export function formatSpread({ median, least, most }: Spread): string {
  const digits = (number: number) =>
    Number(number.toPrecision(3)).toLocaleString("en-US", { maximumFractionDigits: 4 });
  return `${digits(median)} (${digits(least)} to ${digits(most)})`;
}
