/* The exit codes of the commands, and the forms of what they print. */
import picocolors from 'picocolors';

/** The command ran, and the answer is no: a file is invalid, refused or damaged. */
export const FOUND_FAULT = 1;

/** The command could not do what was asked, so its answer is missing or incomplete. */
export const COULD_NOT_RUN = 2;

/** Control characters, line separators and the marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** Escapes untrusted text, so that it cannot control the terminal. The escapes are also valid in JSON. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A line of `--format json`. */
export function jsonLine(value: object): string {
  return `${printable(JSON.stringify(value))}\n`;
}

/** A warning or an error for standard error, marked with the program's name. */
export function diagnosticLine(message: string): string {
  return `fhir-mailbox: ${message.split('\n').map(printable).join('\n')}\n`;
}

export function complain(message: string): void {
  process.stderr.write(diagnosticLine(message));
}

/** `1 file`, `2 files`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export type Colours = ReturnType<typeof picocolors.createColors>;

/** picocolors' own test would also colour what is piped under CI or on Windows. */
export function coloursFor(stream: NodeJS.WriteStream): Colours {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (NO_COLOR) return picocolors.createColors(false);
  return picocolors.createColors(FORCE_COLOR ? FORCE_COLOR !== '0' : !!stream.isTTY && TERM !== 'dumb');
}
