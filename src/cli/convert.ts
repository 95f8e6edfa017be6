import { type Command, Option } from 'commander';
import type { ConvertOptions } from './client/convert-file.js';
import { examples, releaseOption } from './options.js';

export function addConvert(program: Command): void {
  program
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
    .option('-o, --out <file>', 'write to this file, not to standard output')
    .option('--compact', 'do not indent')
    .addOption(releaseOption('the release of the file (default: r4, else the one that it fits)'))
    .addHelpText(
      'after',
      examples('convert summary.json > summary.xml', 'convert patient.xml --release r5 -o patient.json'),
    )
    .action(async (file: string, options: ConvertOptions) => {
      const { convertFile } = await import('./client/convert-file.js');
      await convertFile(file, options);
    });
}
