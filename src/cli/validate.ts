import type { Command } from 'commander';
import type { ValidateOptions } from './client/validate-files.js';
import { examples, outputFormatOption } from './options.js';
import { addSettingFlags, CHECKING_SETTINGS } from './setting-flags.js';

export function addValidate(program: Command): void {
  const command = program
    .command('validate')
    .summary('check resources and documents, as the mailbox does')
    .description(
      "Check FHIR resources in JSON or XML. A document gets the mailbox's own verdict.\n" +
        'Exit 0 if all are valid, 1 if one is not, 2 if the check could not run.',
    )
    .argument('<path...>', 'files, folders, or - for standard input')
    .option('--profile <url>', 'also check each file against this loaded profile')
    .addOption(outputFormatOption())
    .option('-q, --quiet', 'in text, show only errors and the summary');
  addSettingFlags(command, [
    ...CHECKING_SETTINGS,
    'release',
    'maxIssues',
    'terminologyServer',
    'terminologyTimeout',
  ])
    .addHelpText(
      'after',
      examples(
        'validate summary.json',
        'validate outbox/ --profiles hl7.fhir.uv.ips@2.0.0 --quiet',
        'validate patient.xml --release r5 --format json',
      ),
    )
    .action(async (paths: string[], options: ValidateOptions) => {
      const { validateFiles } = await import('./client/validate-files.js');
      process.exitCode = await validateFiles(paths, options);
    });
}
