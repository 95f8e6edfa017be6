import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import type { SignOptions } from '../document/signature/sign.js';
import { SetupError } from '../fhir/issues/setup-error.js';
import type { ReleaseName } from '../fhir/releases/release.js';
import { readInput, readText } from './input/files.js';
import { addOutOption, examples, releaseOption } from './options.js';
import { complain } from './terminal/output.js';

export function addSign(program: Command): void {
  const command = program
    .command('sign')
    .summary('sign a document')
    .description('Sign a Bundle or a DSTU1 feed, and print it with its signature.')
    .argument('<file>', 'a file, or - for standard input')
    .requiredOption('--key <file>', 'the private key, in PEM or as a JWK: RSA, EC or Ed25519')
    .option('--cert <file>', "the key's PEM certificate and its chain (default: any in the key's file)")
    .option('--passphrase-file <file>', 'holds the passphrase of an encrypted key')
    .option('--kid <name>', 'a name for the key')
    .option('--who <reference>', 'the signer (default: the attester that the certificate matches)')
    .addOption(
      new Option('--kind <kind>', 'JWS or XML-DSig (default: jws for JSON of R4 and later)').choices([
        'jws',
        'xml',
      ]),
    )
    .addOption(
      new Option('--detached', "print only an XML-DSig over the file's bytes").conflicts(['kind', 'replace']),
    )
    .option('--replace', 'replace a signature that the document has');
  addOutOption(command)
    .addOption(releaseOption('the release of the file (default: r4, else the one that it fits)'))
    .addHelpText('after', examples('sign summary.json --key signer.key --cert signer.pem -o signed.json'))
    .action(run);
}

interface SignFileOptions extends SignOptions {
  key: string;
  cert?: string;
  passphraseFile?: string;
  kid?: string;
  detached?: boolean;
  replace?: boolean;
  out?: string;
  release?: ReleaseName;
}

async function run(file: string, options: SignFileOptions): Promise<void> {
  const { signBundle, signDetached } = await import('../document/signature/sign.js');
  const { readSigningKey } = await import('../document/signature/signing-key.js');
  const { bundleContent } = await import('./input/bundle.js');
  const { checkRoundTrip, readLossless, writeOutput } = await import('./input/rewrite.js');

  const { cert, passphraseFile } = options;
  const key = readSigningKey({
    key: await readText(options.key),
    certificates: cert && (await readText(cert)),
    passphrase: passphraseFile && (await readText(passphraseFile)).replace(/\r?\n$/, ''),
    name: options.kid,
  });
  const [leaf] = key.certificates;
  if (leaf && !(Date.parse(leaf.validFrom) <= Date.now() && Date.now() <= Date.parse(leaf.validTo))) {
    complain(
      `The certificate runs from ${leaf.validFrom} to ${leaf.validTo}: no mailbox will trust this signature.`,
    );
  }

  const bytes = await readInput(file);
  const input = readLossless(file, bytes, options.release);
  if (!input) return;
  const content = bundleContent(file, input.root, input.release, input.source);
  if (options.detached) {
    return writeOutput(
      signDetached(bytes, basename(file), { ...key, name: options.who ?? key.name }),
      options.out,
    );
  }

  const { root } = input;
  const earlier = root.get('signature');
  if (earlier && !options.replace) throw new SetupError(`${file} has a signature. Add --replace to drop it.`);
  root.groups = root.groups.filter(([first]) => first !== earlier);
  const text = await signBundle(content, key, options);
  if (checkRoundTrip(input, text, content.format)) writeOutput(text, options.out);
}
