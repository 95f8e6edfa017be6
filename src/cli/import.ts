import { open } from 'node:fs/promises';
import type { Command } from 'commander';
import type { Settings, SettingsInput } from '../config/settings.js';
import type { Store } from '../store/store.js';
import { describeCounts, withArchiveProgress } from './archive/progress.js';
import { examples } from './options.js';
import { addSettingFlags, INDEXING_SETTINGS } from './setting-flags.js';
import { FOUND_FAULT, printable } from './terminal/output.js';
import { startProgress } from './terminal/progress.js';

export function addImport(program: Command): void {
  const command = program
    .command('import')
    .summary('restore an archive into an empty store')
    .description(
      'Restores what export wrote, with the same ids, and rebuilds the indexes under the profiles given. ' +
        'If it stops, run it again to go on. Exit 1: something could not be restored or indexed.',
    )
    .argument('<file>', 'the archive, gzipped or not; - for standard input')
    .option('--salvage', 'restore what is intact of a damaged or cut-off archive');
  addSettingFlags(command, INDEXING_SETTINGS)
    .addHelpText('after', examples('import backup.tar --storage ./restored --profiles ./my-guide.tgz'))
    .action(run);
}

async function run(
  file: string,
  { salvage, ...flags }: SettingsInput & { salvage?: boolean },
): Promise<void> {
  const { loadSettings } = await import('../config/load.js');
  const { openBackEnd } = await import('../store/open.js');
  const { readArchive } = await import('../store/archive/read.js');
  const { restoreArchive } = await import('../store/archive/restore.js');
  const { markImportPending: noteImport } = await import('../mailbox/reindex/backlog.js');
  const settings = loadSettings(flags, process.env);

  // The file is opened first, so that a wrong file name leaves no empty store behind.
  const source =
    file === '-' ? process.stdin : (await open(file)).createReadStream({ highWaterMark: 1 << 20 });
  const store = await openBackEnd(settings.storage);
  try {
    const seen = { documents: 0, tombstones: 0, auditRecords: 0 };
    const losses = await restoreArchive(store, withArchiveProgress('Importing', readArchive(source), seen), {
      salvage,
      // This lets a server finish the indexes if the command is interrupted.
      onBegin: () => noteImport(store),
    });
    for (const loss of losses) process.stdout.write(`Not restored: ${printable(loss)}\n`);
    const failed = await rebuildIndexes(store, settings);
    for (const id of failed) process.stdout.write(`Restored, but not indexed: document ${id}\n`);
    process.stdout.write(`Imported ${describeCounts(seen)}.\n`);
    if (losses.length + failed.length > 0) process.exitCode = FOUND_FAULT;
  } finally {
    await store.close();
  }
}

/** Returns the ids of the documents that it could not index. */
async function rebuildIndexes(store: Store, settings: Settings): Promise<string[]> {
  const { openMailbox } = await import('../mailbox/open.js');
  const options = {
    ...settings,
    storage: store,
    readOnly: false,
    backgroundReindex: false,
  };
  const mailbox = await openMailbox(options);
  const progress = startProgress('Indexing');
  let shown = 0;
  try {
    for (const warning of mailbox.warnings) progress.print(`${printable(warning)}\n`, process.stderr);
    const { failed } = await mailbox.reindex((done, total) => {
      progress.setTotal(total);
      progress.advance(done - shown);
      shown = done;
    });
    return failed;
  } finally {
    progress.stop();
    await mailbox.close();
  }
}
