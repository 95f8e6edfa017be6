import { checkerOptionsOf } from '../../config/checker-options.js';
import { loadSettings } from '../../config/load.js';
import type { SettingsInput } from '../../config/settings.js';
import { loadSignaturePolicy } from '../../document/signature/policy.js';
import { createVerifier, type Verifier } from '../../document/signature/verifier.js';
import type { SignatureFinding } from '../../document/verdict.js';
import type { Issue } from '../../fhir/issues/rule.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { COULD_NOT_RUN, FOUND_FAULT } from '../exit-codes.js';
import { bundleContent } from '../input/bundle.js';
import { listFiles, readInput } from '../input/files.js';
import { readResource } from '../input/resource.js';
import type { OutputFormat } from '../options.js';
import { coloursFor } from '../terminal/colours.js';
import { complain } from '../terminal/complain.js';
import { jsonLine, printable } from '../terminal/printable.js';

export type VerifyOptions = SettingsInput & {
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

/** Gives the exit code. */
export async function verifyFiles(paths: string[], options: VerifyOptions): Promise<number> {
  const { signature, format, release, ...flags } = options;
  const policy = await loadSignaturePolicy(checkerOptionsOf(loadSettings(flags, process.env)).signatures);
  const files = listFiles(paths);
  if (signature !== undefined && files.length > 1) throw new SetupError('--signature goes with one file.');
  const detached = signature === undefined ? undefined : await readInput(signature);
  const verify = createVerifier(policy);

  let code = 0;
  for (const file of files) {
    try {
      const finding = verifyFile(file, await readInput(file), release, detached, verify);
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
  return code;
}

function verifyFile(
  file: string,
  bytes: Buffer,
  named: ReleaseName | undefined,
  signature: Buffer | undefined,
  verify: Verifier,
): SignatureFinding {
  const { source, root, release, faults } = readResource(bytes, named);
  if (!source || !root) throw new SetupError(`Cannot read ${file}: ${describe(faults.at(-1)!)}`);
  const content = { ...bundleContent(file, root, release, source), fault: faults[0] && describe(faults[0]) };
  return verify(content, signature && { signature, bytes }).finding;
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
