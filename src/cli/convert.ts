import { type Command, Option } from 'commander';
import type { Format } from '../fhir/formats/wire.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { readInput } from './input/files.js';
import { addOutOption, examples, releaseOption } from './options.js';
import { complain } from './terminal/output.js';

export function addConvert(program: Command): void {
  const command = program
    .command('convert')
    .summary('convert a resource between JSON and XML')
    .description(
      'Convert a resource between JSON and XML, with nothing lost.\n' +
        'Exit 1, with no output, if something in it could not be kept.',
    )
    .argument('<file>', 'a file, or - for standard input')
    .addOption(
      new Option('--to <format>', 'the format to write (default: by --out, else the other one)').choices([
        'json',
        'xml',
      ]),
    )
    .addOption(new Option('--format <format>').choices(['json', 'xml']).conflicts('to').hideHelp());
  addOutOption(command)
    .option('--compact', 'do not indent')
    .addOption(releaseOption('the release of the file (default: r4, else the one that it fits)'))
    .addHelpText(
      'after',
      examples('convert summary.json > summary.xml', 'convert patient.xml --release r5 -o patient.json'),
    )
    .action(run);
}

interface ConvertOptions {
  to?: Format;
  /** A hidden alias of `to`. */
  format?: Format;
  out?: string;
  compact?: boolean;
  release?: ReleaseName;
}

async function run(file: string, options: ConvertOptions): Promise<void> {
  const { write } = await import('../fhir/formats/write.js');
  const { checkRoundTrip, readLossless, writeOutput } = await import('./input/rewrite.js');

  const input = readLossless(file, await readInput(file), options.release);
  if (!input) return;
  const { root, release, source } = input;
  const byName = /\.(json|xml)$/.exec(options.out?.toLowerCase() ?? '')?.[1] as Format | undefined;
  const format = options.to ?? options.format ?? byName ?? (source.format === 'json' ? 'xml' : 'json');

  const text = write(root, release, format, { pretty: !options.compact });
  if (!checkRoundTrip(input, text, format)) return;
  if (source.format === 'xml' && root.is('Bundle') && root.get('signature') && release.signature.enveloped) {
    complain(`The signature in ${file} covers that file's own text: keep the file to verify it.`);
  }
  writeOutput(text, options.out);
}
