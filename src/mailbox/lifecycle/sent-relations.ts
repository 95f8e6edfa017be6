/* Checks what a DocumentReference says of other documents (MHD 2:3.65.4.1.2.3) against those that are stored. */
import type { Relation } from '../../search/index-record/format.js';
import { overlap } from '../../search/index-record/party.js';
import type { Annotation } from '../../search/own-tags.js';
import type { StoredRecord } from '../store-view.js';
import type { IdentityWarning } from '../types.js';
import { filterRecords } from './groups.js';
import { areNamedApart, namesOf, ownNamesOf, relationsOf } from './relations.js';
import type { Lifecycles } from './states.js';
import { envelopeWarning } from './warnings.js';

/** What is wrong with a relation, or the annotation that says which document it means. */
type Finding = { fault?: IdentityWarning } & Pick<Annotation, 'meant'>;

const fault = (...parts: Parameters<typeof envelopeWarning>): Finding => ({
  fault: envelopeWarning(...parts),
});

async function findingOf(
  record: StoredRecord,
  relation: Relation,
  submitted: readonly StoredRecord[],
  lifecycles: Lifecycles,
): Promise<Finding> {
  const { code, names, sentAs } = relation;
  const { relations } = lifecycles;
  const isNamed = (other: StoredRecord) =>
    other.receipt.identity !== record.receipt.identity && overlap(namesOf(other), names);
  const hasOwnName = (other: StoredRecord) => overlap(ownNamesOf(other), names);
  const alongside = submitted.filter(isNamed);
  if (alongside.some((other) => code === 'appends' || hasOwnName(other))) return {};
  // Names are hashed with their sender, so another sender's document is as unknown as one that is not there.
  const named = (await relations.candidatesOf(record, relation)).filter(isNamed);
  if (named.length + alongside.length === 0) {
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
      : {};
  }
  if (alongside.length === 0 && named.every((other) => areNamedApart(record, other)))
    return fault(
      'subject-differs',
      `What this ${code === 'appends' ? 'appends to' : code} is about another person.`,
      named,
    );
  if (code === 'appends') return {};

  const reached = await filterRecords(named, (other) => relations.reaches(record, relation, other, true));
  const states = await lifecycles.of(reached);
  const current = reached.filter((_, at) => states[at]!.state === 'current');
  const added = alongside.filter(({ receipt }) =>
    reached.every((each) => each.receipt.identity !== receipt.identity),
  );
  if (current.length + added.length > 1)
    return fault(
      'relation-ambiguous',
      'This identifier is that of several current documents. Name the one that is replaced by its masterIdentifier.',
      current,
    );
  const name = names[0]!;
  if (added[0]) return { meant: { name, uniqueName: added[0].head.lineage.uniqueName } };
  if (current[0]) return hasOwnName(current[0]) ? {} : { meant: { name, id: current[0].receipt.id } };
  const successor = reached[0] && (await lifecycles.successorOf(reached[0]));
  return successor
    ? fault(
        'relation-superseded',
        'What this replaces is no longer current. Replace its successor instead.',
        [successor],
      )
    : {};
}

/** `submitted` are the documents of the same request, which are not stored yet. `first` is the copy that it repeats. */
export async function checkSentRelations(
  record: StoredRecord,
  submitted: readonly StoredRecord[],
  first: StoredRecord | undefined,
  lifecycles: Lifecycles,
): Promise<{ faults: IdentityWarning[]; annotations: Annotation[] }> {
  const findings: Finding[] = [];
  const isKnown = ({ code, names }: Relation) =>
    first && relationsOf(first, code).some((each) => each.names[0] === names[0]);
  for (const relation of record.head.lineage.relations)
    if (relation.sentAs && !isKnown(relation))
      findings.push(await findingOf(record, relation, submitted, lifecycles));
  return {
    faults: findings.flatMap((each) => each.fault ?? []),
    annotations: findings.flatMap(({ meant }) => (meant ? { meant } : [])),
  };
}
