/* Checks what a DocumentReference says of other documents (MHD 2:3.65.4.1.2.3) against those that are stored. */
import type { envelopeRules } from '../../document/envelope/rules.js';
import type { Relation } from '../../search/index-record/format.js';
import { overlap } from '../../search/index-record/party.js';
import type { StoredRecord } from '../store-view.js';
import type { IdentityWarning } from '../types.js';
import { filterRecords } from './groups.js';
import { areNamedApart, namesOf, relationsOf } from './relations.js';
import type { Lifecycles } from './states.js';

const fault = (
  rule: keyof typeof envelopeRules,
  message: string,
  about: readonly StoredRecord[] = [],
): IdentityWarning[] => [
  { rule, message, at: 'envelope', documents: about.slice(0, 5).map(({ receipt }) => receipt.id) },
];

async function faultsOf(
  record: StoredRecord,
  relation: Relation,
  submitted: readonly StoredRecord[],
  lifecycles: Lifecycles,
): Promise<IdentityWarning[]> {
  const { code, names, sentAs } = relation;
  const { relations } = lifecycles;
  const isNamed = (other: StoredRecord) =>
    other.receipt.identity !== record.receipt.identity && overlap(namesOf(other), names);
  if (submitted.some(isNamed)) return [];
  // Names are hashed with their sender, so another sender's document is as unknown as one that is not there.
  const named = (await relations.candidatesOf(record, relation)).filter(isNamed);
  if (named.length === 0) {
    if (code === 'appends')
      return fault(
        'addendum-unmatched',
        'This appends to none of your stored documents. It is stored all the same.',
      );
    // An identifier may be that of a document that is still to come, and `replacement-unmatched` says so.
    return sentAs === 'reference'
      ? fault(
          'relation-target',
          'What this replaces is none of your stored documents. Give the DocumentReference/{id} that this mailbox answered with.',
        )
      : [];
  }
  if (named.every((other) => areNamedApart(record, other)))
    return fault(
      'subject-differs',
      `What this ${code === 'appends' ? 'appends to' : code} is about another person.`,
      named,
    );
  if (code === 'appends') return [];

  const reached = await filterRecords(named, (other) => relations.reaches(record, relation, other));
  const states = await lifecycles.of(reached);
  const current = reached.filter((_, at) => states[at]!.state === 'current');
  if (current.length > 1)
    return fault(
      'relation-ambiguous',
      'This identifier is that of several current documents. Name the one that is replaced by its masterIdentifier.',
      current,
    );
  const successor = current.length === 0 && reached[0] && (await lifecycles.successorOf(reached[0]));
  return successor
    ? fault(
        'relation-superseded',
        'What this replaces is no longer current. Replace its successor instead.',
        [successor],
      )
    : [];
}

/** `submitted` are the documents of the same request, which are not stored yet. `first` is the copy that it repeats. */
export async function sentRelationFaultsOf(
  record: StoredRecord,
  submitted: readonly StoredRecord[],
  first: StoredRecord | undefined,
  lifecycles: Lifecycles,
): Promise<IdentityWarning[]> {
  const faults: IdentityWarning[] = [];
  const isKnown = ({ code, names }: Relation) =>
    first && relationsOf(first, code).some((each) => each.names.join() === names.join());
  for (const relation of record.head.lineage.relations)
    if (relation.sentAs && !isKnown(relation))
      faults.push(...(await faultsOf(record, relation, submitted, lifecycles)));
  return faults;
}
