import { basename } from 'node:path';
import { signBundle, signDetached, type SignOptions } from '../../document/signature/sign.js';
import { readSigningKey } from '../../document/signature/signing-key.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import type { ReleaseName } from '../../fhir/releases/release.js';
import { bundleContent } from '../input/bundle.js';
import { readInput, readText } from '../input/files.js';
import { complain } from '../terminal/complain.js';
import { keepsAll, readWhole, writeOutput } from './rewrite.js';

export interface SignFileOptions extends SignOptions {
  key: string;
  cert?: string;
  passphraseFile?: string;
  kid?: string;
  detached?: boolean;
  replace?: boolean;
  out?: string;
  release?: ReleaseName;
}

export async function signFile(file: string, options: SignFileOptions): Promise<void> {
  const { cert, passphraseFile } = options;
  const key = readSigningKey({
    key: await readText(options.key),
    certificates: cert && (await readText(cert)),
    passphrase: passphraseFile && (await readText(passphraseFile)).replace(/\r?\n$/, ''),
    name: options.kid,
  });
  const [own] = key.certificates;
  if (own && !(Date.parse(own.validFrom) <= Date.now() && Date.now() <= Date.parse(own.validTo))) {
    complain(
      `The certificate runs from ${own.validFrom} to ${own.validTo}: no mailbox will trust this signature.`,
    );
  }

  const bytes = await readInput(file);
  const whole = readWhole(file, bytes, options.release);
  if (!whole) return;
  const content = bundleContent(file, whole.root, whole.release, whole.source);
  if (options.detached) {
    return writeOutput(
      signDetached(bytes, basename(file), { ...key, name: options.who ?? key.name }),
      options.out,
    );
  }

  const { root } = whole;
  const earlier = root.get('signature');
  if (earlier && !options.replace) throw new SetupError(`${file} has a signature. Add --replace to drop it.`);
  root.groups = root.groups.filter(([first]) => first !== earlier);
  const text = await signBundle(content, key, options);
  if (keepsAll(whole, text, content.format)) writeOutput(text, options.out);
}
