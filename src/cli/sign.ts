import { type Command, Option } from 'commander';
import type { SignFileOptions } from './client/sign-file.js';
import { addOutOption, examples, releaseOption } from './options.js';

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
    .action(async (file: string, options: SignFileOptions) => {
      const { signFile } = await import('./client/sign-file.js');
      await signFile(file, options);
    });
}
