import type { Command } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import { examples } from './options.js';
import { addSettingFlags, INDEXING_SETTINGS } from './setting-flags.js';
import { complain, counted, FOUND_FAULT } from './terminal/output.js';
import { startProgress } from './terminal/progress.js';

export function addReindex(program: Command): void {
  const command = program
    .command('reindex')
    .summary('rebuild all that is derived from the originals')
    .description(
      'Rebuilds the index, the added profile tags and the signature statuses. Give it the settings that ' +
        '"serve" has. It drops no document, and can be interrupted. A server applies new profiles and search ' +
        'parameters by itself. Exit 0: done. Exit 1: some documents could not be read. Exit 2: it could not run.',
    );
  addSettingFlags(command, INDEXING_SETTINGS)
    .addHelpText('after', examples('reindex --storage ./storage --profiles ./my-guide.tgz'))
    .action(run);
}

async function run(flags: SettingsInput): Promise<void> {
  const { loadSettings } = await import('../config/load.js');
  const { openMailbox } = await import('../mailbox/open.js');
  const options = loadSettings(flags, process.env);
  const mailbox = await openMailbox({
    ...options,
    readOnly: false,
    mustExist: true,
    backgroundReindex: false,
    rebuildIndex: true,
    log: (level, message) => level === 'error' && complain(message),
  });
  try {
    mailbox.warnings.forEach(complain);
    const progress = startProgress('Indexing');
    let shown = 0;
    const { documents, failed } = await mailbox
      .reindex((done, total) => {
        progress.setTotal(total);
        progress.advance(done - shown);
        shown = done;
      })
      .finally(() => progress.stop());

    for (const id of failed) complain(`Document ${id} could not be indexed, and is kept as it was.`);
    process.stdout.write(`Indexed ${counted(documents, 'document')}.\n`);
    if (failed.length > 0) process.exitCode = FOUND_FAULT;
    const { state, message } = await mailbox.indexStatus();
    if (state === 'contested') complain(message!);
  } finally {
    await mailbox.close();
  }
}
