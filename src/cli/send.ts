import type { Command } from 'commander';
import type { SendOptions } from './client/send-files.js';
import { addCredentialOptions, examples, outputFormatOption, wholeNumber } from './options.js';

export function addSend(program: Command): void {
  const command = program
    .command('send')
    .summary('post documents to a mailbox')
    .description(
      'Post documents to a mailbox. Running it again is safe: a repeat is stored once.\n' +
        'Exit 0 if all were accepted, 1 if one was refused, 2 if one was not delivered.',
    )
    .argument('<path...>', 'files, folders, or - for standard input')
    .requiredOption('--to <url>', "the mailbox's base, or its /Mailbox address");
  addCredentialOptions(command)
    .option('--concurrency <number>', 'documents in flight', wholeNumber(1, 256), 8)
    .option(
      '--retries <number>',
      'further tries after a 5xx, a 429 or a network fault',
      wholeNumber(0, 100),
      5,
    )
    .option('--timeout <seconds>', 'how long a silent connection is waited for', wholeNumber(1, 86_400), 120)
    .addOption(outputFormatOption())
    .option('-q, --quiet', 'in text, show only what went wrong and the summary')
    .addHelpText(
      'after',
      examples(
        'send summary.json --to http://127.0.0.1:8080',
        'send outbox/ --to https://mailbox.example.org/r5 --token-file lab.token',
      ),
    )
    .action(async (paths: string[], options: SendOptions) => {
      const { sendFiles } = await import('./client/send-files.js');
      process.exitCode = await sendFiles(paths, options);
    });
}
