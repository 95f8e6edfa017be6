import { type Command, InvalidArgumentError, Option } from 'commander';
import { groupByCause } from '../fhir/issues/groups.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import type { ConnectionOptions } from './client/connection.js';
import type { SendResult } from './client/retrying-sender.js';
import { listFiles, readInput } from './input/files.js';
import {
  addCredentialOptions,
  examples,
  integerIn,
  type OutputFormat,
  outputFormatOption,
} from './options.js';
import { type ExcerptSource, formatIssues } from './terminal/issues.js';
import {
  coloursFor,
  COULD_NOT_RUN,
  counted,
  diagnosticLine,
  FOUND_FAULT,
  jsonLine,
  printable,
} from './terminal/output.js';
import { startProgress } from './terminal/progress.js';

export function addSend(program: Command): void {
  const command = program
    .command('send')
    .summary('post documents to a mailbox')
    .description(
      'Post documents, or requests of IHE MHD, to a mailbox. Running it again is safe: a repeat is stored once.\n' +
        'Exit 0 if all were accepted, 1 if one was refused, 2 if one was not delivered.',
    )
    .argument('<path...>', 'files, folders, or - for standard input')
    .requiredOption('--to <url>', "the mailbox's base, or its /Mailbox address");
  addCredentialOptions(command)
    .addOption(
      new Option('--as <form>', 'mhd: wrap each FHIR or CDA document in an ITI-65 request').choices(['mhd']),
    )
    .option('--source-id <urn>', "with --as mhd, the sending system's OID", sourceIdIn)
    .option('--concurrency <number>', 'documents in flight', integerIn(1, 256), 8)
    .option('--retries <number>', 'further tries after a 5xx, a 429 or a network fault', integerIn(0, 100), 5)
    .option('--timeout <seconds>', 'how long a silent connection is waited for', integerIn(1, 86_400), 120)
    .addOption(outputFormatOption())
    .option('-q, --quiet', 'in text, show only what went wrong and the summary')
    .addHelpText(
      'after',
      examples(
        'send summary.json --to http://127.0.0.1:8080',
        'send outbox/ --to https://mailbox.example.org/r5 --token-file lab.token',
      ),
    )
    .action(run);
}

interface SendOptions extends ConnectionOptions {
  as?: 'mhd';
  sourceId?: string;
  concurrency: number;
  retries: number;
  format: OutputFormat;
  quiet?: boolean;
}

function sourceIdIn(given: string): string {
  if (/^(urn:oid:)?[0-2](\.(0|[1-9]\d*))+$/.test(given)) return given.replace(/^(urn:oid:)?/, 'urn:oid:');
  throw new InvalidArgumentError('It takes an OID, such as 2.999.1.');
}

type Outcome = SendResult['outcome'];

const WORDING = {
  accepted: { words: 'accepted', colour: 'green' },
  repeated: { words: 'already there', colour: 'green' },
  refused: { words: 'refused', colour: 'red' },
  undelivered: { words: 'not delivered', colour: 'red' },
} as const;

async function run(paths: string[], options: SendOptions): Promise<void> {
  const { connectToMailbox } = await import('./client/connection.js');
  const { createRetryingSender } = await import('./client/retrying-sender.js');
  const { decodeFileText } = await import('./input/resource.js');
  const mhd = options.as && (await import('./client/mhd.js'));

  const { format, quiet = false } = options;
  const files = listFiles(paths);
  const connection = await connectToMailbox(options);
  const sendWithRetries = createRetryingSender(connection, options.retries);
  const totals: Record<Outcome, number> = { accepted: 0, repeated: 0, refused: 0, undelivered: 0 };
  const progress = startProgress('Sending', files.length);

  async function send(file: string): Promise<void> {
    let bytes: Buffer = Buffer.alloc(0);
    let result: SendResult;
    const post = (body: Buffer) =>
      sendWithRetries(file, body, (why, wait) => {
        const note = `${file}: ${why}; trying again in ${(wait / 1000).toFixed(1)} s`;
        if (!quiet) progress.print(diagnosticLine(note), process.stderr);
      });
    try {
      bytes = await readInput(file);
      result = await (mhd ? mhd.sendInSubmission(bytes, options.sourceId, post) : post(bytes));
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      result = { outcome: 'undelivered', issues: [], reason: error.message };
    }
    totals[result.outcome]++;
    progress.print(
      format === 'json'
        ? jsonLine({ file, ...result })
        : asText(file, () => decodeFileText(bytes), result, quiet),
    );
    progress.advance();
  }

  // The workers share one iterator, so a file is read only when a worker is free to send it.
  const queue = files.values();
  const worker = async () => {
    for (const file of queue) await send(file);
  };
  try {
    await Promise.all(Array.from({ length: options.concurrency }, worker));
  } finally {
    progress.stop();
    connection.close();
  }

  if (format === 'text') {
    const colours = coloursFor(process.stdout);
    const outcomes = (Object.keys(totals) as Outcome[])
      .filter((outcome) => totals[outcome] > 0)
      .map((outcome) => colours[WORDING[outcome].colour](`${totals[outcome]} ${WORDING[outcome].words}`));
    const advice = totals.undelivered > 0 ? '. It is safe to run this again.' : '';
    process.stdout.write(
      `${counted(files.length, 'file')} for ${connection.url.href}: ${outcomes.join(', ')}${advice}\n`,
    );
  }
  process.exitCode = totals.undelivered > 0 ? COULD_NOT_RUN : totals.refused > 0 ? FOUND_FAULT : 0;
}

function asText(file: string, source: ExcerptSource, result: SendResult, quiet: boolean): string {
  const colours = coloursFor(process.stdout);
  const { outcome, status, location, reason } = result;
  const accepted = outcome === 'accepted' || outcome === 'repeated';
  if (accepted && quiet) return '';
  const issues = result.issues.filter(({ severity }) =>
    accepted ? severity === 'warning' : !quiet || severity === 'error',
  );
  const hint =
    status === 401 ? 'give a valid token with --token-file, --token or FHIR_MAILBOX_TOKEN' : reason;
  const details = accepted
    ? location
      ? ` as ${location}`
      : ''
    : `${status ? ` (HTTP ${status})` : ''}${hint ? `: ${hint}` : ''}`;
  const { words, colour } = WORDING[outcome];
  return (
    formatIssues(file, groupByCause(issues), source, colours) +
    `${colours.bold(printable(file))}: ${colours[colour](words)}${printable(details)}` +
    (issues.length > 0 ? '\n\n' : '\n')
  );
}
