import { write } from '../fhir/formats/write.js';
import type { Reporter } from '../fhir/issues/rule.js';
import { mendTree } from '../validation/mend.js';
import type { CompiledDefinitions } from '../validation/profiles/definitions.js';
import { ReferenceResolver } from '../validation/references/resolver.js';
import type { MendContext } from '../validation/tolerance.js';
import { mendEntryOrder } from './document-rules.js';
import { contentOf } from './pipeline.js';
import { signatureRemover } from './signature/check.js';
import type { Content, Verdict } from './verdict.js';

/**
 * Gives the mended form. Intake, `mend`, reads and reindexing all come here. It changes the tree of `sent`, which must
 * not be used afterwards. `wasMendedInReading` says that the reader has mended something already.
 */
export function mendContent(
  sent: Content,
  { release, catalog, valueSets }: CompiledDefinitions,
  reporter: Reporter,
  wasMendedInReading: boolean,
): Content {
  let [isMended, isAmbiguous] = [wasMendedInReading, false];
  const context: MendContext = {
    ...{ release, catalog, valueSets },
    report(rule, at, message) {
      isAmbiguous = true;
      reporter.report(rule, at, message);
    },
    mended(rule, at, message) {
      isMended = true;
      reporter.mended?.(rule, at, message);
    },
  };
  const removeSignatures = signatureRemover(sent.root, release);
  mendTree(sent.root, context, mendEntryOrder);
  if (isMended) removeSignatures(sent.root, context);
  return { ...contentOf(sent, sent.root, release, new ReferenceResolver(release)), isMended, isAmbiguous };
}

/** Why no mended copy may be written, as the end of a sentence. A copy could pass for sound where its original is not. */
export function whyNoCopy({
  content,
  isReadWhole,
  signature,
}: Pick<Verdict, 'content' | 'isReadWhole' | 'signature'>): string | undefined {
  if (!content || !isReadWhole) return 'part of it cannot be read, and would be lost';
  if (signature?.status === 'invalid') return 'its signature is false';
  return content.isAmbiguous ? 'a reference in it has two readings' : undefined;
}

/** The corrected input in its own format, given its verdict under tolerant intake. What needs no mend is given back as it is. */
export function mendedCopyOf(bytes: Uint8Array, verdict: Verdict): Uint8Array | undefined {
  const { content } = verdict;
  if (content && !content.isMended) return bytes;
  if (!content || whyNoCopy(verdict) !== undefined) return undefined;
  return Buffer.from(`${write(content.root, content.release, content.format, { pretty: true })}\n`);
}
