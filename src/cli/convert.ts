import { type Command, Option } from 'commander';
import type { ConvertOptions } from './client/convert-file.js';
import { addOutOption, examples, releaseOption } from './options.js';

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
    .action(
      async (file: string, { format, ...options }: ConvertOptions & { format?: ConvertOptions['to'] }) => {
        const { convertFile } = await import('./client/convert-file.js');
        await convertFile(file, { ...(format && { to: format }), ...options });
      },
    );
}
