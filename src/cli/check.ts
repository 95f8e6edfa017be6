import type { Command } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { isDamage } from '../store/errors.js';
import type { CheckEvent, CheckSummary } from '../store/verify.js';
import { countWithCommas, describeCounts } from './archive/progress.js';
import { examples, repeatable } from './options.js';
import { addSettingFlags } from './setting-flags.js';
import { FOUND_FAULT, printable } from './terminal/output.js';
import { startProgress } from './terminal/progress.js';

export function addCheck(program: Command): void {
  const command = program
    .command('check')
    .summary('verify the originals, the indexes and the audit chain')
    .description(
      'Reads the whole store as it is at one moment, also while a server has it open, and prints a line ' +
        'for each problem, and for each report of damage that has not been cleared. Exit 0: none. Exit 1: some. Exit 2: it could not finish.',
    )
    .option(
      '--anchor <hash>',
      'a hash that an earlier check printed, which the audit must still hold (repeatable)',
      repeatable,
    )
    .option('--clear-damage', 'then clear the reports of damage, which /health and the inbox show');
  addSettingFlags(command, ['storage'])
    .addHelpText('after', examples('check --storage ./storage', 'check --storage ./storage --clear-damage'))
    .action(run);
}

async function* findingsIn(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<CheckEvent> {
  const decoder = new TextDecoder();
  let rest = '';
  for await (const chunk of bytes) {
    const lines = (rest + decoder.decode(chunk, { stream: true })).split('\n');
    rest = lines.pop() ?? '';
    yield* lines.map((line) => JSON.parse(line) as CheckEvent);
  }
}

type Options = SettingsInput & { anchor?: string[]; clearDamage?: boolean };

async function run({ anchor: anchors = [], clearDamage = false, ...flags }: Options): Promise<void> {
  const { loadSettings } = await import('../config/load.js');
  const { runJobAt } = await import('../store/run-at.js');
  const { storage } = loadSettings(flags, process.env);

  const progress = startProgress('Checking');
  let shown = 0;
  let problems = 0;
  let summary: CheckSummary | undefined;
  try {
    for await (const finding of findingsIn(runJobAt(storage, { name: 'check', anchors, clearDamage }))) {
      if ('summary' in finding) {
        summary = finding.summary;
      } else if ('problem' in finding) {
        problems++;
        progress.print(`${finding.part}: ${printable(finding.problem)}\n`);
      } else {
        progress.setTotal(finding.total);
        progress.advance(finding.done - shown);
        shown = finding.done;
      }
    }
  } catch (error) {
    // A store that is too damaged to open is a finding (exit 1), not a failure of the check (exit 2).
    if (!isDamage(error)) throw error;
    progress.print(`damage: ${printable(error.message)}\n`);
    process.exitCode = FOUND_FAULT;
    return;
  } finally {
    progress.stop();
  }
  if (!summary) throw new SetupError('The check did not finish.');

  for (const { found, message } of summary.damage) {
    process.stdout.write(
      printable(`${clearDamage ? 'cleared' : 'damage'}: ${message} (found ${found})`) + '\n',
    );
  }
  if (!clearDamage) problems += summary.damage.length;
  for (const { chain, length, hash } of summary.heads) {
    process.stdout.write(
      printable(`Audit chain ${chain} ends at record ${length} with the hash ${hash}`) + '\n',
    );
  }
  process.stdout.write(
    `Checked ${describeCounts(summary)}: ${problems ? countWithCommas(problems, 'problem') : 'no problems'}.\n`,
  );
  if (!clearDamage && summary.damage.length > 0)
    process.stdout.write('Once the damage has been dealt with, run "check --clear-damage".\n');
  if (problems > 0) process.exitCode = FOUND_FAULT;
}
