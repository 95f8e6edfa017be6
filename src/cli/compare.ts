import type { Command } from 'commander';
import type { Capability } from '../fhir/releases/capability-statement.js';
import { compareCapabilities, type Comparison } from './compare/capabilities.js';
import { examples } from './options.js';
import { coloursFor, FOUND_FAULT, printable } from './terminal/output.js';

export function addCompare(program: Command): void {
  program
    .command('compare')
    .summary('tell whether a mailbox offers what a statement requires')
    .description(
      'Lists each format, mailbox, document profile, operation and parameter of one Conformance or ' +
        'CapabilityStatement as met or missing in another. Exit 0: all are met. Exit 1: one is missing. ' +
        'Exit 2: a statement cannot be read.',
    )
    .argument('<requirements>', 'what is needed: a file or a URL')
    .argument('<offer>', "what is offered: a file, a statement's URL or a server's base URL")
    .addHelpText('after', examples('compare our-sender.json http://127.0.0.1:8080'))
    .action(run);
}

const KINDS: Record<Capability['kind'], string> = {
  format: 'format',
  mailbox: 'mailbox',
  document: 'document profile',
  profile: 'profile',
  resource: 'resource',
  operation: 'operation',
  parameter: 'parameter',
  include: 'include',
};

function lineOf({ required: { kind, type, name }, result, note }: Comparison): string {
  const { green, red, yellow } = coloursFor(process.stdout);
  const paint = { met: green, missing: red, optional: yellow }[result];
  const subject = printable(`${type ? `${type} ` : ''}${name}${note ? ` (${note})` : ''}`);
  return `${paint(result.padEnd(8))} ${KINDS[kind].padEnd(16)} ${subject}\n`;
}

async function run(requirementsSource: string, offerSource: string): Promise<void> {
  const { loadStatement } = await import('./compare/load.js');
  const warn = (message: string) => process.stderr.write(`${printable(message)}\n`);
  const requirements = await loadStatement(requirementsSource, warn);
  const offer = await loadStatement(offerSource, warn, requirements.release);
  if (offer.release !== requirements.release) {
    warn(
      `The requirements are written in ${requirements.release.label}, and the offer in ${offer.release.label}.`,
    );
  }
  const comparisons = compareCapabilities(requirements.capabilities, offer.capabilities);
  const missing = comparisons.filter(({ result }) => result === 'missing').length;
  const required = comparisons.filter(({ result }) => result !== 'optional').length;
  process.stdout.write(
    `${comparisons.map(lineOf).join('')}\n${required - missing} of ${required} requirements are met.\n`,
  );
  if (missing > 0) process.exitCode = FOUND_FAULT;
}
