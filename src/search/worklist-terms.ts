/* The terms (see ./terms.ts) that the inbox's filters and its search box use. */
import { conformanceOf } from '../document/admission.js';
import { fold, wordsOf } from './fold.js';
import type { FlaggedResult, Head } from './index-record/format.js';
import { acknowledgementIn, type Annotation } from './own-tags.js';
import { addPrefixTerms, keyOf } from './terms.js';

export const worklistTerms = {
  unacknowledged: () => 'worklist new',
  /** A result's flag is at least this grave. */
  flagged: (severity: 'abnormal' | 'critical') => `worklist ${severity}`,
  /** A form does not send back white space as it was. */
  kind: (kind: string) => `worklist kind ${fold(kind).replace(/\s/g, '')}`,
  conformant: () => 'worklist conformant',
  /** A subject's birth date, as it was written. */
  born: (date: string) => `worklist born ${date}`,
};

/** Every document is ranked here by its sender's key, so that the store can list the senders. */
export const GROUP_OF_SENDERS = keyOf('worklist senders');

/** A text without its case, accents, spaces and punctuation, as identifiers are compared. */
export const compact = (text: string): string => wordsOf(text).join('');

export function addWorklistTerms(
  head: Head,
  flagged: Iterable<readonly FlaggedResult[]>,
  annotations: readonly Annotation[],
  found: Set<string>,
): void {
  for (const { identifiers, born } of head.lineage.subjects) {
    if (born) found.add(worklistTerms.born(born));
    for (const [, value] of identifiers) addPrefixTerms(compact(value), found);
  }
  for (const flags of flagged) {
    found.add(worklistTerms.flagged('abnormal'));
    if (flags.some(({ flag }) => flag.severity === 'critical')) found.add(worklistTerms.flagged('critical'));
  }
  if (!acknowledgementIn(annotations)) found.add(worklistTerms.unacknowledged());
  if (head.summary.kind) found.add(worklistTerms.kind(head.summary.kind));
  if (conformanceOf(head.admission) === 'conformant') found.add(worklistTerms.conformant());
}
