import type { Command } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import type { Validation } from '../document/validator.js';
import type { Verdict } from '../document/verdict.js';
import { countUnlisted, SEVERITIES } from '../fhir/issues/groups.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { quote } from '../fhir/issues/wording.js';
import { listFiles, readInput } from './input/files.js';
import { examples, type OutputFormat, outputFormatOption } from './options.js';
import { addSettingFlags, CHECKING_SETTINGS } from './setting-flags.js';
import { type ExcerptSource, formatIssues } from './terminal/issues.js';
import {
  coloursFor,
  complain,
  COULD_NOT_RUN,
  counted,
  diagnosticLine,
  FOUND_FAULT,
  jsonLine,
  printable,
} from './terminal/output.js';
import { startProgress } from './terminal/progress.js';

export function addValidate(program: Command): void {
  const command = program
    .command('validate')
    .summary('check resources and documents, as the mailbox does')
    .description(
      "Check FHIR resources in JSON or XML. A document gets the mailbox's own verdict.\n" +
        'Exit 0 if all are valid, or are taken under --intake tolerant; 1 if one is not; 2 if the check could not run.',
    )
    .argument('<path...>', 'files, folders, or - for standard input')
    .option('--profile <url>', 'also check each file against this loaded profile')
    .option('--sender <name>', "use this sender's own settings, from `senders`")
    .addOption(outputFormatOption())
    .option('-q, --quiet', 'in text, show only errors and the summary');
  addSettingFlags(command, [
    ...CHECKING_SETTINGS,
    'intake',
    'release',
    'maxIssues',
    'terminologyServer',
    'terminologyTimeout',
  ])
    .addHelpText(
      'after',
      examples(
        'validate summary.json',
        'validate outbox/ --profiles hl7.fhir.uv.ips@2.0.0 --quiet',
        'validate partner/ --intake tolerant',
        'validate patient.xml --release r5 --format json',
      ),
    )
    .action(run);
}

type ValidateOptions = SettingsInput & {
  profile?: string;
  sender?: string;
  format: OutputFormat;
  quiet?: boolean;
};

interface Totals {
  valid: number;
  mended: number;
  deviant: number;
  invalid: number;
  unchecked: number;
  error: number;
  warning: number;
  information: number;
}

async function run(paths: string[], options: ValidateOptions): Promise<void> {
  const { unusedProfileWarning } = await import('../document/admission.js');
  const { validationOf } = await import('../document/validator.js');
  const { TerminologyOutage } = await import('../validation/terminology/server.js');
  const { decodeFileText } = await import('./input/resource.js');
  const { openChecker } = await import('./input/checker.js');

  const { profile, sender, format, quiet = false, ...flags } = options;
  const files = listFiles(paths);
  const { checker, release } = await openChecker(flags);
  if (sender !== undefined && !checker.policies.bySender.has(sender))
    throw new SetupError(`--sender names ${quote(sender)}, which is not in "senders". Is --config missing?`);
  const unused = new Set(checker.unloadedProfilesInRules());
  const intake = flags.intake === undefined ? undefined : checker.policies.general.intake;
  const request = {
    release,
    profile,
    sender,
    intake,
    explain: format === 'text' ? 'always' : undefined,
  } as const;

  const totals: Totals = {
    valid: 0,
    mended: 0,
    deviant: 0,
    invalid: 0,
    unchecked: 0,
    error: 0,
    warning: 0,
    information: 0,
  };
  const progress = startProgress('Checking', files.length);
  try {
    for (const file of files) {
      try {
        const bytes = await readInput(file);
        const verdict = await checker.checkOnline(bytes, request);
        const validation = validationOf(verdict);
        const { issues, ...facts } = validation;
        const missing = issues.find(({ rule }) => rule === 'profile-not-loaded');
        if (missing) throw new SetupError(`${file} is not checked: ${missing.message}`);
        totals[outcomeOf(verdict, validation)]++;
        for (const severity of SEVERITIES) totals[severity] += verdict.explanation?.counts[severity] ?? 0;
        for (const { url } of verdict.profiles) unused.delete(url);
        progress.print(
          format === 'json'
            ? jsonLine({ file, ...facts, issues })
            : asText(file, () => decodeFileText(bytes), verdict, validation, quiet),
        );
      } catch (error) {
        if (error instanceof TerminologyOutage)
          throw new SetupError(`${file} is not checked: ${error.message}`);
        if (!(error instanceof SetupError)) throw error;
        totals.unchecked++;
        progress.print(diagnosticLine(error.message), process.stderr);
      }
      progress.advance();
    }
  } finally {
    progress.stop();
  }

  for (const url of unused) complain(unusedProfileWarning(url));
  if (format === 'text' && totals.unchecked < files.length) process.stdout.write(summaryOf(totals));
  process.exitCode = totals.unchecked > 0 ? COULD_NOT_RUN : totals.invalid > 0 ? FOUND_FAULT : 0;
}

/** Strict intake calls valid whatever the operator's levels let through. */
function outcomeOf(
  { intake }: Verdict,
  { valid, conformance }: Validation,
): 'valid' | 'mended' | 'deviant' | 'invalid' {
  if (!valid) return 'invalid';
  return intake === 'tolerant' && (conformance === 'mended' || conformance === 'deviant')
    ? conformance
    : 'valid';
}

function asText(
  file: string,
  source: ExcerptSource,
  verdict: Verdict,
  validation: Validation,
  quiet: boolean,
): string {
  const colours = coloursFor(process.stdout);
  const { valid, release, content, intake } = verdict;
  if (valid && quiet) return '';
  const explanation = verdict.explanation!;
  const { consequences, tolerant, title, identifier } = explanation;
  const groups = explanation.groups.filter(({ issues }) => !quiet || issues[0].severity === 'error');
  const [outcome, unlisted] = [outcomeOf(verdict, validation), countUnlisted(explanation)];
  const paint = outcome === 'valid' ? colours.green : valid ? colours.yellow : colours.red;
  const subject = content ? `${release.label} ${content.root.type.name}` : 'FHIR';
  const name = [title, identifier].flatMap((text) => (text ? quote(text) : [])).join(', ');
  const notes = [
    !valid && name && `The document is ${name}.`,
    consequences > 0 && `Left out, because they only follow from these: ${counted(consequences, 'issue')}.`,
    unlisted > 0 && !quiet && `Not listed, because of --max-issues: ${counted(unlisted, 'issue')}.`,
    !valid &&
      intake === 'strict' &&
      tolerant !== 'refused' &&
      `--intake tolerant would take it, as ${tolerant}.`,
  ];
  const { profiles } = validation;
  return (
    formatIssues(file, groups, source, colours) +
    notes.map((note) => (note ? `${colours.dim(printable(note))}\n` : '')).join('') +
    `${colours.bold(printable(file))}: ${paint(outcome)} ${subject}` +
    (valid && profiles.length > 0 ? colours.dim(`, meets ${printable(profiles.join(', '))}`) : '') +
    (groups.length > 0 ? '\n\n' : '\n')
  );
}

function summaryOf({ valid, mended, deviant, invalid, unchecked, error, warning }: Totals): string {
  const colours = coloursFor(process.stdout);
  const outcomes = Object.entries({ valid, mended, deviant, invalid, 'not checked': unchecked })
    .filter(([, count]) => count > 0)
    .map(([outcome, count]) => `${count} ${outcome}`);
  const paint = invalid + unchecked > 0 ? colours.red : colours.green;
  const files = `${counted(valid + mended + deviant + invalid + unchecked, 'file')}: ${outcomes.join(', ')}`;
  return `${paint(files)} (${counted(error, 'error')}, ${counted(warning, 'warning')})\n`;
}
