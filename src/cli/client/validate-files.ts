import { checkerOptionsOf } from '../../config/checker-options.js';
import { loadSettings } from '../../config/load.js';
import type { SettingsInput } from '../../config/settings.js';
import { createChecker, prepareChecker } from '../../document/checker.js';
import { verifiedUrls } from '../../document/validator.js';
import type { Verdict } from '../../document/verdict.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { summariseWarnings } from '../../fhir/packages/warnings.js';
import { TerminologyOutage } from '../../validation/terminology/server.js';
import { COULD_NOT_RUN, FOUND_FAULT } from '../exit-codes.js';
import { listFiles, readInput } from '../input/files.js';
import { textOf } from '../input/resource.js';
import type { OutputFormat } from '../options.js';
import { type Colours, coloursFor } from '../terminal/colours.js';
import { complain, complaint } from '../terminal/complain.js';
import { counted } from '../terminal/counted.js';
import { formatIssues } from '../terminal/issues.js';
import { jsonLine, printable } from '../terminal/printable.js';
import { startProgress } from '../terminal/progress.js';

export type ValidateOptions = SettingsInput & { profile?: string; format: OutputFormat; quiet?: boolean };

interface Tally {
  valid: number;
  invalid: number;
  unchecked: number;
  error: number;
  warning: number;
  information: number;
}

/** Gives the exit code. */
export async function validateFiles(paths: string[], options: ValidateOptions): Promise<number> {
  const { profile, format, quiet = false, ...flags } = options;
  const settings = loadSettings(flags, process.env);
  const files = listFiles(paths);
  // The flag says what these files are. A server's settings only name the release to fall back on.
  const release = flags.release === undefined ? undefined : settings.release;
  const setup = await prepareChecker({ ...checkerOptionsOf(settings), onlyRelease: release !== undefined });
  const checker = createChecker(setup);
  summariseWarnings(checker.warnings()).forEach(complain);

  const colours = coloursFor(process.stdout);
  const tally: Tally = { valid: 0, invalid: 0, unchecked: 0, error: 0, warning: 0, information: 0 };
  const progress = startProgress('Checking', files.length);
  try {
    for (const file of files) {
      try {
        const bytes = await readInput(file);
        const verdict = await checker.checkOnline(bytes, { release, profile });
        const missing = verdict.issues.find(({ rule }) => rule === 'profile-not-loaded');
        if (missing) throw new SetupError(`${file} is not checked: ${missing.message}`);
        tally[verdict.valid ? 'valid' : 'invalid']++;
        for (const { severity } of verdict.issues) tally[severity]++;
        progress.print(
          format === 'json' ? asJson(file, verdict) : asText(file, bytes, verdict, quiet, colours),
        );
      } catch (error) {
        if (error instanceof TerminologyOutage)
          throw new SetupError(`${file} is not checked: ${error.message}`);
        if (!(error instanceof SetupError)) throw error;
        tally.unchecked++;
        progress.print(complaint(error.message), process.stderr);
      }
      progress.advance();
    }
  } finally {
    progress.stop();
  }

  if (format === 'text' && tally.unchecked < files.length) process.stdout.write(summaryOf(tally, colours));
  return tally.unchecked > 0 ? COULD_NOT_RUN : tally.invalid > 0 ? FOUND_FAULT : 0;
}

function asJson(file: string, verdict: Verdict): string {
  const { valid, release, issues } = verdict;
  return jsonLine({ file, valid, release: release.name, profiles: verifiedUrls(verdict.profiles), issues });
}

function asText(file: string, bytes: Buffer, verdict: Verdict, quiet: boolean, colours: Colours): string {
  const { valid, release, content } = verdict;
  if (valid && quiet) return '';
  const issues = verdict.issues.filter(({ severity }) => !quiet || severity === 'error');
  const profiles = valid ? verifiedUrls(verdict.profiles) : [];
  const subject = content ? `${release.label} ${content.root.type.name}` : 'FHIR';
  return (
    formatIssues(file, issues, () => textOf(bytes), colours) +
    `${colours.bold(printable(file))}: ${valid ? colours.green('valid') : colours.red('invalid')} ${subject}` +
    (profiles.length > 0 ? colours.dim(`, meets ${printable(profiles.join(', '))}`) : '') +
    (issues.length > 0 ? '\n\n' : '\n')
  );
}

function summaryOf({ valid, invalid, unchecked, error, warning }: Tally, colours: Colours): string {
  const outcomes = Object.entries({ valid, invalid, 'not checked': unchecked })
    .filter(([, count]) => count > 0)
    .map(([outcome, count]) => `${count} ${outcome}`);
  const paint = invalid + unchecked > 0 ? colours.red : colours.green;
  const files = `${counted(valid + invalid + unchecked, 'file')}: ${outcomes.join(', ')}`;
  return `${paint(files)} (${counted(error, 'error')}, ${counted(warning, 'warning')})\n`;
}
