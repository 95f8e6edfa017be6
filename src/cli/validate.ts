import type { Command } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import type { Verdict } from '../document/verdict.js';
import { SetupError } from '../fhir/issues/setup-error.js';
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
        'Exit 0 if all are valid, 1 if one is not, 2 if the check could not run.',
    )
    .argument('<path...>', 'files, folders, or - for standard input')
    .option('--profile <url>', 'also check each file against this loaded profile')
    .addOption(outputFormatOption())
    .option('-q, --quiet', 'in text, show only errors and the summary');
  addSettingFlags(command, [
    ...CHECKING_SETTINGS,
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
        'validate patient.xml --release r5 --format json',
      ),
    )
    .action(run);
}

type ValidateOptions = SettingsInput & { profile?: string; format: OutputFormat; quiet?: boolean };

interface Totals {
  valid: number;
  invalid: number;
  unchecked: number;
  error: number;
  warning: number;
  information: number;
}

async function run(paths: string[], options: ValidateOptions): Promise<void> {
  const { loadSettings } = await import('../config/load.js');
  const { createChecker, prepareChecker } = await import('../document/checker.js');
  const { verifiedUrls } = await import('../document/validator.js');
  const { summariseWarnings } = await import('../fhir/packages/warnings.js');
  const { TerminologyOutage } = await import('../validation/terminology/server.js');
  const { decodeFileText } = await import('./input/resource.js');

  const { profile, format, quiet = false, ...flags } = options;
  const settings = loadSettings(flags, process.env);
  const files = listFiles(paths);
  // `--release` states the release of the files. In a config file it names only a server's default.
  const release = flags.release === undefined ? undefined : settings.release;
  const setup = await prepareChecker({ ...settings, onlyRelease: release !== undefined });
  const checker = createChecker(setup);
  summariseWarnings(checker.warnings()).forEach(complain);

  const totals: Totals = { valid: 0, invalid: 0, unchecked: 0, error: 0, warning: 0, information: 0 };
  const progress = startProgress('Checking', files.length);
  try {
    for (const file of files) {
      try {
        const bytes = await readInput(file);
        const verdict = await checker.checkOnline(bytes, { release, profile });
        const { valid, issues } = verdict;
        const missing = issues.find(({ rule }) => rule === 'profile-not-loaded');
        if (missing) throw new SetupError(`${file} is not checked: ${missing.message}`);
        totals[valid ? 'valid' : 'invalid']++;
        for (const { severity } of issues) totals[severity]++;
        const profiles = verifiedUrls(verdict.profiles);
        progress.print(
          format === 'json'
            ? jsonLine({ file, valid, release: verdict.release.name, profiles, issues })
            : asText(file, () => decodeFileText(bytes), verdict, profiles, quiet),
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

  if (format === 'text' && totals.unchecked < files.length) process.stdout.write(summaryOf(totals));
  process.exitCode = totals.unchecked > 0 ? COULD_NOT_RUN : totals.invalid > 0 ? FOUND_FAULT : 0;
}

function asText(
  file: string,
  source: ExcerptSource,
  verdict: Verdict,
  profiles: string[],
  quiet: boolean,
): string {
  const colours = coloursFor(process.stdout);
  const { valid, release, content } = verdict;
  if (valid && quiet) return '';
  const issues = verdict.issues.filter(({ severity }) => !quiet || severity === 'error');
  const subject = content ? `${release.label} ${content.root.type.name}` : 'FHIR';
  return (
    formatIssues(file, issues, source, colours) +
    `${colours.bold(printable(file))}: ${valid ? colours.green('valid') : colours.red('invalid')} ${subject}` +
    (valid && profiles.length > 0 ? colours.dim(`, meets ${printable(profiles.join(', '))}`) : '') +
    (issues.length > 0 ? '\n\n' : '\n')
  );
}

function summaryOf({ valid, invalid, unchecked, error, warning }: Totals): string {
  const colours = coloursFor(process.stdout);
  const outcomes = Object.entries({ valid, invalid, 'not checked': unchecked })
    .filter(([, count]) => count > 0)
    .map(([outcome, count]) => `${count} ${outcome}`);
  const paint = invalid + unchecked > 0 ? colours.red : colours.green;
  const files = `${counted(valid + invalid + unchecked, 'file')}: ${outcomes.join(', ')}`;
  return `${paint(files)} (${counted(error, 'error')}, ${counted(warning, 'warning')})\n`;
}
