import { SetupError } from '../../fhir/issues/setup-error.js';
import { COULD_NOT_RUN, FOUND_FAULT } from '../exit-codes.js';
import { listFiles, readInput } from '../input/files.js';
import { textOf } from '../input/resource.js';
import type { OutputFormat } from '../options.js';
import { type Colours, coloursFor } from '../terminal/colours.js';
import { complaint } from '../terminal/complain.js';
import { counted } from '../terminal/counted.js';
import { formatIssues } from '../terminal/issues.js';
import { jsonLine, printable } from '../terminal/printable.js';
import { startProgress } from '../terminal/progress.js';
import { connect, type ConnectionOptions } from './connection.js';
import { createCourier, type Delivery } from './retrying-sender.js';

export interface SendOptions extends ConnectionOptions {
  concurrency: number;
  retries: number;
  format: OutputFormat;
  quiet?: boolean;
}

type Outcome = Delivery['outcome'];

const WORDING = {
  accepted: { words: 'accepted', colour: 'green' },
  repeated: { words: 'already there', colour: 'green' },
  refused: { words: 'refused', colour: 'red' },
  undelivered: { words: 'not delivered', colour: 'red' },
} as const;

/** Gives the exit code. */
export async function sendFiles(paths: string[], options: SendOptions): Promise<number> {
  const files = listFiles(paths);
  const connection = await connect(options);
  const deliver = createCourier(connection, options.retries);
  const colours = coloursFor(process.stdout);
  const tally: Record<Outcome, number> = { accepted: 0, repeated: 0, refused: 0, undelivered: 0 };
  const progress = startProgress('Sending', files.length);

  async function send(file: string): Promise<void> {
    let bytes: Buffer = Buffer.alloc(0);
    let delivery: Delivery;
    try {
      bytes = await readInput(file);
      delivery = await deliver(file, bytes, (why, wait) => {
        const note = `${file}: ${why}; trying again in ${(wait / 1000).toFixed(1)} s`;
        if (!options.quiet) progress.print(complaint(note), process.stderr);
      });
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      delivery = { outcome: 'undelivered', issues: [], reason: error.message };
    }
    tally[delivery.outcome]++;
    const { format, quiet = false } = options;
    progress.print(
      format === 'json' ? jsonLine({ file, ...delivery }) : asText(file, bytes, delivery, quiet, colours),
    );
    progress.advance();
  }

  // The lanes share one iterator, so each file is read only when a lane is free for it.
  const queue = files.values();
  const lane = async () => {
    for (const file of queue) await send(file);
  };
  try {
    await Promise.all(Array.from({ length: options.concurrency }, lane));
  } finally {
    progress.stop();
    connection.close();
  }

  if (options.format === 'text') {
    const outcomes = (Object.keys(tally) as Outcome[])
      .filter((outcome) => tally[outcome] > 0)
      .map((outcome) => colours[WORDING[outcome].colour](`${tally[outcome]} ${WORDING[outcome].words}`));
    const advice = tally.undelivered > 0 ? '. It is safe to run this again.' : '';
    process.stdout.write(
      `${counted(files.length, 'file')} for ${connection.url.href}: ${outcomes.join(', ')}${advice}\n`,
    );
  }
  return tally.undelivered > 0 ? COULD_NOT_RUN : tally.refused > 0 ? FOUND_FAULT : 0;
}

function asText(file: string, bytes: Buffer, delivery: Delivery, quiet: boolean, colours: Colours): string {
  const { outcome, status, location, reason } = delivery;
  const taken = outcome === 'accepted' || outcome === 'repeated';
  if (taken && quiet) return '';
  const issues = delivery.issues.filter(({ severity }) =>
    taken ? severity === 'warning' : !quiet || severity === 'error',
  );
  const hint =
    status === 401 ? 'give a valid token with --token-file, --token or FHIR_MAILBOX_TOKEN' : reason;
  const details = taken
    ? location
      ? ` as ${location}`
      : ''
    : `${status ? ` (HTTP ${status})` : ''}${hint ? `: ${hint}` : ''}`;
  const { words, colour } = WORDING[outcome];
  return (
    formatIssues(file, issues, () => textOf(bytes), colours) +
    `${colours.bold(printable(file))}: ${colours[colour](words)}${printable(details)}` +
    (issues.length > 0 ? '\n\n' : '\n')
  );
}
