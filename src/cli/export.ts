import { type Command, Option } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import { messageOf } from '../store/errors.js';
import { addCredentialOptions, addOutOption, type CredentialOptions, examples } from './options.js';
import { addSettingFlags } from './setting-flags.js';
import { complain, FOUND_FAULT, printable } from './terminal/output.js';

type Options = SettingsInput & CredentialOptions & { from?: string; out?: string };

export function addExport(program: Command): void {
  const command = program
    .command('export')
    .summary('write the whole store to a tar file')
    .description(
      'Writes the originals, receipts, tombstones and audit records as they are at one moment, also while a ' +
        'server has the store open. Exit 1: the archive lacks something that the store could not read.',
    )
    .argument('[file]', 'the archive; gzipped if it ends in .gz or .tgz; - for standard output (the default)')
    .addOption(
      new Option('--from <url>', 'ask the server at this URL instead, as an admin').conflicts('storage'),
    );
  addSettingFlags(addOutOption(addCredentialOptions(command)), ['storage'])
    .addHelpText(
      'after',
      examples('export backup.tar --storage ./storage', 'export backup.tar.gz --from http://127.0.0.1:8080'),
    )
    .action(run);
}

async function run(named: string | undefined, options: Options): Promise<void> {
  const { from, out, storage, config } = options;
  if (named !== undefined && out !== undefined)
    throw new SetupError('Name the archive once, with or without --out.');
  const file = named ?? out ?? '-';
  if (file === '-' && process.stdout.isTTY) {
    throw new SetupError('Name the file to write, as in "fhir-mailbox export backup.tar".');
  }
  const { loadSettings } = await import('../config/load.js');
  const { runJobAt } = await import('../store/run-at.js');
  const { readArchive } = await import('../store/archive/read.js');
  const { downloadArchive: download } = await import('./archive/download.js');
  const { saveWhileReading: saveWhile } = await import('./archive/save.js');
  const { describeCounts: describe, withArchiveProgress: withProgress } =
    await import('./archive/progress.js');

  const faults: string[] = [];
  const source =
    from === undefined
      ? runJobAt(loadSettings({ storage, config }, process.env).storage, { name: 'export' }, (error) =>
          faults.push(messageOf(error)),
        )
      : download(from, options);
  const seen = { documents: 0, tombstones: 0, auditRecords: 0 };
  // The archive is parsed while it is saved, so that a truncated one is never taken for a backup.
  const damage = await saveWhile(file, source, async (bytes) => {
    let lost: string[] = [];
    for await (const item of withProgress('Exporting', readArchive(bytes), seen)) {
      if ('corrupt' in item) throw new SetupError(`The archive was damaged on its way: ${item.corrupt}`);
      if ('end' in item) lost = item.end.damage;
    }
    return lost;
  });

  for (const fault of faults) if (!damage.some((sentence) => fault.includes(sentence))) complain(fault);
  for (const sentence of damage) process.stderr.write(`Not exported: ${printable(sentence)}\n`);
  process.stderr.write(`Exported ${describe(seen)}.\n`);
  if (damage.length > 0) process.exitCode = FOUND_FAULT;
}
