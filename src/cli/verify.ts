import type { Command } from 'commander';
import type { SettingsInput } from '../config/settings.js';
import type { SignatureFinding } from '../document/verdict.js';
import type { Issue } from '../fhir/issues/rule.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { listFiles, readInput } from './input/files.js';
import { examples, type OutputFormat, outputFormatOption, releaseOption } from './options.js';
import { addSettingFlags } from './setting-flags.js';
import { coloursFor, complain, COULD_NOT_RUN, FOUND_FAULT, jsonLine, printable } from './terminal/output.js';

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
    .action(run);
}

type VerifyOptions = SettingsInput & {
  release?: ReleaseName;
  signature?: string;
  format: OutputFormat;
};

const COLOUR_OF = {
  trusted: 'green',
  intact: 'cyan',
  unverifiable: 'yellow',
  unsigned: 'dim',
  invalid: 'red',
} as const;

async function run(paths: string[], options: VerifyOptions): Promise<void> {
  const { loadSettings } = await import('../config/load.js');
  const { loadSignaturePolicy } = await import('../document/signature/policy.js');
  const { createVerifier } = await import('../document/signature/verifier.js');
  const { bundleContent } = await import('./input/bundle.js');
  const { readResource } = await import('./input/resource.js');

  const { signature, format, release: named, ...flags } = options;
  const policy = await loadSignaturePolicy(loadSettings(flags, process.env));
  const files = listFiles(paths);
  if (signature !== undefined && files.length > 1) throw new SetupError('--signature goes with one file.');
  const detached = signature === undefined ? undefined : await readInput(signature);
  const verify = createVerifier(policy);

  function verifyFile(file: string, bytes: Buffer): SignatureFinding {
    const { source, root, release, errors } = readResource(bytes, named);
    if (!source || !root) throw new SetupError(`Cannot read ${file}: ${describe(errors.at(-1)!)}`);
    const content = {
      ...bundleContent(file, root, release, source),
      fault: errors[0] && describe(errors[0]),
    };
    return verify(content, detached && { signature: detached, bytes }).finding;
  }

  let code = 0;
  for (const file of files) {
    try {
      const finding = verifyFile(file, await readInput(file));
      if (format === 'json') process.stdout.write(jsonLine({ file, ...finding }));
      else show(finding, files.length > 1 || file !== paths[0] ? `${printable(file)}: ` : '');
      if (finding.status === 'invalid' || (policy.require && finding.status !== 'trusted'))
        code ||= FOUND_FAULT;
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      complain(error.message);
      code = COULD_NOT_RUN;
    }
  }
  process.exitCode = code;
}

function describe({ message, line, column }: Issue): string {
  return line === undefined ? message : `line ${line}, column ${column}: ${message}`;
}

function show({ status, reason, attester }: SignatureFinding, label: string): void {
  process.stdout.write(`${label}${coloursFor(process.stdout)[COLOUR_OF[status]](status)}\n`);
  if (status === 'unsigned') return;
  const match = attester === undefined ? '' : ` The signer matches ${attester ? 'an' : 'no'} attester.`;
  process.stderr.write(`  ${printable(reason)}${match}\n`);
}
