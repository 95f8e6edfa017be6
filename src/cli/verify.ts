import type { Command } from 'commander';
import type { VerifyOptions } from './client/verify-files.js';
import { examples, outputFormatOption, releaseOption } from './options.js';
import { addSettingFlags } from './setting-flags.js';

export function addVerify(program: Command): void {
  const command = program
    .command('verify')
    .summary('verify the signatures of bundles')
    .description(
      'Print the status of each signature: trusted, intact (it holds, but the signer is unknown), ' +
        'unverifiable, unsigned or invalid. The reason goes to standard error.\n' +
        'Exit 1 if one is invalid, 2 if a file is no Bundle.',
    )
    .argument('<path...>', 'files, folders, or - for standard input')
    .option('--signature <file>', 'a detached signature of the one file given')
    .addOption(releaseOption('the release of the files (default: the one that each fits)'))
    .addOption(outputFormatOption());
  addSettingFlags(command, ['trust', 'requireSignature', 'allowSha1'])
    .addHelpText(
      'after',
      examples('verify signed.json --trust hospital-ca.pem', 'verify feed.xml --signature feed.sig.xml'),
    )
    .action(async (paths: string[], options: VerifyOptions) => {
      const { verifyFiles } = await import('./client/verify-files.js');
      process.exitCode = await verifyFiles(paths, options);
    });
}
