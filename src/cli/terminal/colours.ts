import picocolors from 'picocolors';

export type Colours = ReturnType<typeof picocolors.createColors>;

/** picocolors' own test would also colour what is piped under CI or on Windows. */
export function coloursFor(stream: NodeJS.WriteStream): Colours {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (NO_COLOR) return picocolors.createColors(false);
  return picocolors.createColors(FORCE_COLOR ? FORCE_COLOR !== '0' : !!stream.isTTY && TERM !== 'dumb');
}
