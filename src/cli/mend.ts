import type { Command } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import { readInput } from './input/files.js';
import { addOutOption, examples } from './options.js';
import { addSettingFlags, CHECKING_SETTINGS } from './setting-flags.js';
import { formatIssues } from './terminal/issues.js';
import { coloursFor, counted, FOUND_FAULT, printable } from './terminal/output.js';

export function addMend(program: Command): void {
  const command = program
    .command('mend')
    .summary('correct the faults of a document that have one reading')
    .description(
      'Write a document in its own format, with the faults corrected that tolerant intake mends. ' +
        'Each change, and what is left, goes to standard error.\n' +
        'Exit 0 if the result is valid, 1 if it is not, 2 if the check could not run.',
    )
    .argument('<file>', 'a file, or - for standard input');
  addSettingFlags(addOutOption(command), [...CHECKING_SETTINGS.filter((key) => key !== 'senders'), 'release'])
    .addHelpText(
      'after',
      examples(
        'mend report.json -o mended.json',
        'mend summary.xml --profiles hl7.fhir.uv.ips@2.0.0 > mended.xml',
      ),
    )
    .action(run);
}

/** Each change is listed, up to a number that nobody would read. */
const MOST_CHANGES = 100_000;

async function run(file: string, { out, ...flags }: SettingsInput & { out?: string }): Promise<void> {
  const { mendedCopyOf, whyNoCopy } = await import('../document/mend.js');
  const { openChecker } = await import('./input/checker.js');
  const { decodeFileText } = await import('./input/resource.js');
  const { warnOfLostComments, writeBytes, writeNothing } = await import('./input/rewrite.js');

  const bytes = await readInput(file);
  const { checker, release } = await openChecker({ ...flags, maxIssues: MOST_CHANGES });
  const verdict = checker.check(bytes, { release, intake: 'tolerant', explain: 'always' });
  const copy = mendedCopyOf(bytes, verdict);
  const colours = coloursFor(process.stderr);
  const source = () => decodeFileText(bytes);
  const changes = verdict.issues.filter(({ treatment }) => treatment === 'mended');
  const left = verdict.explanation!.groups.filter(
    ({ issues: [{ severity, treatment }] }) => severity === 'error' || treatment === 'deviant',
  );

  if (copy)
    process.stderr.write(
      formatIssues(
        file,
        changes.map((issue) => ({ issues: [issue], count: 1 })),
        () => undefined,
        colours,
      ),
    );
  process.stderr.write(formatIssues(file, left, source, colours));
  if (!copy) return writeNothing(file, whyNoCopy(verdict)!);
  if (copy !== bytes) warnOfLostComments(file, verdict.content!.text, Buffer.from(copy).toString());
  writeBytes(copy, out);

  // A changed copy is checked as its receiver will check it.
  const isValid =
    verdict.valid &&
    !verdict.tolerated.deviant &&
    (copy === bytes || checker.check(copy, { release: verdict.release.name, intake: 'strict' }).valid);
  const faults = left.reduce((sum, { count }) => sum + count, 0);
  const result = isValid
    ? colours.green('the result is valid')
    : colours.red(`the result is not valid${faults > 0 ? `: ${counted(faults, 'fault')} left` : ''}`);
  process.stderr.write(
    `${colours.bold(printable(file))}: ${changes.length > 0 ? counted(changes.length, 'change') : 'unchanged'}, and ${result}\n`,
  );
  if (!isValid) process.exitCode = FOUND_FAULT;
}
