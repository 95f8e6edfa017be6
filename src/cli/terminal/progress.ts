import { createRequire } from 'node:module';
import type * as CliProgress from 'cli-progress';

export interface Progress {
  advance(steps?: number): void;
  setTotal(total: number): void;
  /** Writes to standard output (or `stream`) without tearing the bar. */
  print(text: string, stream?: NodeJS.WritableStream): void;
  /** Erases the bar. */
  stop(): void;
}

const NO_BAR: Progress = {
  advance() {},
  setTotal() {},
  print: (text, stream = process.stdout) => void stream.write(text),
  stop() {},
};

/** A bar on standard error, drawn only on a terminal and for more than one step. `total` may come later. */
export function startProgress(label: string, total?: number): Progress {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb' || (total !== undefined && total < 2)) return NO_BAR;

  const { SingleBar, Presets } = createRequire(import.meta.url)('cli-progress') as typeof CliProgress;
  const bar = new SingleBar(
    {
      stream: stderr,
      format: `${label} {bar} {value}/{total}`,
      barsize: 30,
      clearOnComplete: true,
      forceRedraw: true,
      // Otherwise it turns the terminal's line wrapping off, which cuts the lines printed above it.
      linewrap: true,
    },
    Presets.shades_classic,
  );
  bar.start(total ?? 0, 0);
  return {
    advance: (steps = 1) => bar.increment(steps),
    setTotal: (steps) => bar.setTotal(steps),
    print(text, stream = process.stdout) {
      stderr.cursorTo(0);
      stderr.clearLine(0);
      stream.write(text);
      bar.render();
    },
    stop: () => bar.stop(),
  };
}
