import { write } from '../../fhir/formats/write.js';
import type { Format, ReleaseName } from '../../fhir/releases/release.js';
import { readInput } from '../input/files.js';
import { complain } from '../terminal/complain.js';
import { keepsAll, readWhole, writeOutput } from './rewrite.js';

export interface ConvertOptions {
  to?: Format;
  out?: string;
  compact?: boolean;
  release?: ReleaseName;
}

export async function convertFile(file: string, options: ConvertOptions): Promise<void> {
  const whole = readWhole(file, await readInput(file), options.release);
  if (!whole) return;
  const { root, release, source } = whole;
  const byName = /\.(json|xml)$/.exec(options.out?.toLowerCase() ?? '')?.[1] as Format | undefined;
  const format = options.to ?? byName ?? (source.format === 'json' ? 'xml' : 'json');

  const text = write(root, release, format, { pretty: !options.compact });
  if (!keepsAll(whole, text, format)) return;
  if (source.format === 'xml' && root.is('Bundle') && root.get('signature') && release.signature.enveloped) {
    complain(`The signature in ${file} covers that file's own text: keep the file to verify it.`);
  }
  writeOutput(text, options.out);
}
