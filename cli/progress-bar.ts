import type { Context } from "./context.js";

const QUIET_MILLISECONDS = 500;

/** Runs `work` with a bar on standard error, if that is a terminal and the work takes long enough to need one. */
export async function withProgress<T>(
  { stderr }: Context,
  work: (onProgress: (fraction: number) => void) => Promise<T>,
): Promise<T> {
  if (!stderr.isTTY) return work(() => {});
  const { SingleBar } = await import("cli-progress");
  const format = "{bar} {percentage}%  about {eta_formatted} left";
  const bar = new SingleBar({
    stream: stderr as NodeJS.WriteStream,
    format,
    clearOnComplete: true,
    etaBuffer: 100,
    linewrap: true,
  });
  const startsAt = performance.now() + QUIET_MILLISECONDS;
  try {
    return await work((fraction) => {
      if (bar.isActive) bar.update(1000 * fraction);
      else if (performance.now() > startsAt) bar.start(1000, 1000 * fraction);
    });
  } finally {
    bar.stop();
  }
}
