#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { SetupError } from '../fhir/issues/setup-error.js';
import { StoreError } from '../store/errors.js';
import { addCheck } from './check.js';
import { addCompare } from './compare.js';
import { addConvert } from './convert.js';
import { addExport } from './export.js';
import { addImport } from './import.js';
import { addKey } from './key.js';
import { addMend } from './mend.js';
import { addProfiles } from './profiles.js';
import { addReindex } from './reindex.js';
import { addSend } from './send.js';
import { addServe } from './serve.js';
import { addSign } from './sign.js';
import { complain, COULD_NOT_RUN } from './terminal/output.js';
import { addValidate } from './validate.js';
import { addVerify } from './verify.js';

// Each command imports its heavy modules inside its action, so that `--help` and the others start quickly.
const commands: ((program: Command) => void)[] = [
  addServe,
  addValidate,
  addMend,
  addProfiles,
  addSend,
  addSign,
  addVerify,
  addConvert,
  addCompare,
  addKey,
  addExport,
  addImport,
  addCheck,
  addReindex,
];

/** An error such as a missing file needs no stack trace: its message names the call and the path. */
function isSystemError(error: unknown): error is Error {
  return error instanceof Error && 'syscall' in error;
}

const manifest = createRequire(import.meta.url)('../../package.json') as Record<string, string>;
const program = new Command('fhir-mailbox')
  .description(manifest.description!)
  .version(manifest.version!)
  .exitOverride()
  .configureOutput({
    outputError: (message) =>
      complain(
        message
          .trim()
          .replace(/^error: /, '')
          .replaceAll('\n', ' '),
      ),
  })
  .addHelpText('after', '\nFor the options of a command, with examples:\n  fhir-mailbox validate --help');
for (const add of commands) add(program);

// The reader of a pipe may close it early, as `head` does. The work is then unfinished, so the exit is not 0.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') complain(`Cannot write the output: ${error.message}`);
  process.exit(COULD_NOT_RUN);
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : COULD_NOT_RUN;
  } else {
    if (error instanceof SetupError || error instanceof StoreError || isSystemError(error))
      complain(error.message);
    else complain(error instanceof Error ? (error.stack ?? error.message) : String(error));
    process.exitCode = COULD_NOT_RUN;
  }
}
