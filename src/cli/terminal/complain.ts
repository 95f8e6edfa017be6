import { printable } from './printable.js';

/** A line of the program's own, as opposed to a result. */
export function complaint(message: string): string {
  return `fhir-mailbox: ${message.split('\n').map(printable).join('\n')}\n`;
}

export function complain(message: string): void {
  process.stderr.write(complaint(message));
}
