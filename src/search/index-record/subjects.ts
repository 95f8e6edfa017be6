/* Whom an envelope says that a document is about, and whether the document agrees. */
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { describe } from './owners.js';
import {
  type Identifier,
  identifiersConflict,
  identifiersOf,
  likeness,
  type Owner,
  ownersDiffer,
  type Party,
  partyFrom,
  shareIdentifier,
} from './party.js';

const ADDRESS = '@';

/** Two ids on one server are two people, as two values in one identifier system are. So an address is written as one. */
export function keyOfAddress(url = ''): Identifier[] {
  const [, base, id] =
    /^((?:https?:\/\/\S+\/)?[A-Z][A-Za-z]+)\/([\w.-]+)(?:\/_history\/[\w.-]+)?$/.exec(url.slice(0, 2000)) ??
    [];
  return id ? [[ADDRESS + base, id]] : [];
}

export const addressIn = (keys: readonly Identifier[] = []): string | undefined =>
  keys
    .find(([system]) => system.startsWith(ADDRESS))
    ?.join('/')
    .slice(ADDRESS.length);

function keysOf(reference: Node | undefined, { resolver }: Content): Identifier[] {
  const target = reference && resolver.resolve(reference);
  const entry = target?.parent?.type.path === 'Bundle.entry' ? target.parent : undefined;
  return [
    ...keyOfAddress(entry?.text('fullUrl') ?? reference?.text('reference')),
    ...[reference, target].flatMap((each) => (each ? identifiersOf(each) : [])),
  ];
}

/**
 * The addresses and identifiers by which an envelope names its subject. They decide before `sourcePatientInfo` does,
 * which may be the same in a sender's every request.
 */
export function subjectKeysOf(content: Content): Identifier[] {
  const { reference, set } = content.sent!;
  return keysOf(reference.get('subject') ?? set.get('subject'), content);
}

export function keysDiffer(a: readonly Identifier[] = [], b: readonly Identifier[] = []): boolean {
  const identifiers = (keys: readonly Identifier[]) => keys.filter(([system]) => !system.startsWith(ADDRESS));
  if (shareIdentifier(identifiers(a), identifiers(b))) return false;
  return identifiersConflict(a, b);
}

interface Statement {
  what: string;
  party: Party;
  keys: Identifier[];
}

export interface SubjectFinding {
  differs: boolean;
  message: string;
}

const ADVICE = 'Correct whichever is wrong.';

/** `subjects` are those of a FHIR document, as it has them without its envelope. */
export function compareSubjects(content: Content, subjects: Owner): SubjectFinding | undefined {
  const { reference, set, patient, subject: stored, recordTargets } = content.sent!;
  function statementAt(what: string, node: Node | undefined): Statement[] {
    if (!node) return [];
    if (node.type.kind === 'resource') return [{ what, party: describe(node), keys: identifiersOf(node) }];
    const target = content.resolver.resolve(node);
    const party = target
      ? describe(target, node)
      : partyFrom(identifiersOf(node), { texts: [node.text('display')] });
    return [{ what, party, keys: keysOf(node, content) }];
  }
  const differ = (a: Statement, b: Statement) =>
    keysDiffer(a.keys, b.keys) || ownersDiffer([a.party], [b.party]);
  const isSame = (a: Statement, b: Statement) =>
    shareIdentifier(a.keys, b.keys) || likeness([a.party], [b.party]) > 0;
  const differs = (a: Statement, b: Statement) => ({
    differs: true,
    message: `${a.what} is another person than ${b.what.replace(/^The/, 'the')}. ${ADVICE}`,
  });

  const named = [
    ...statementAt("The DocumentReference's subject", reference.get('subject')),
    ...statementAt("The SubmissionSet's subject", set.get('subject')),
    ...statementAt("The request's Patient", patient),
    ...statementAt('The stored Patient that the subject names', stored),
  ];
  const [ours, theirs] = [reference, set].map(
    (each) => each.get('subject')?.text('reference')?.split('/_history/')[0],
  );
  const areTwoAddresses = keyOfAddress(ours)[0] && keyOfAddress(theirs)[0] && ours !== theirs;
  if (
    areTwoAddresses &&
    !isSame(named[0]!, named[1]!) &&
    keyOfAddress(ours)[0]![1] !== keyOfAddress(theirs)[0]![1]
  )
    return differs(named[0]!, named[1]!);

  const what = "the document's patient";
  const [first, second] = content.entries[0]!.resource!.all('subject');
  const inDocument: Statement[] = content.file
    ? recordTargets.flatMap((each) => statementAt(what, each))
    : subjects.map((party) => ({ what, party, keys: second ? [] : keysOf(first, content) }));
  for (const [at, statement] of named.entries()) {
    const other = named.slice(at + 1).find((each) => differ(statement, each));
    if (other) return differs(statement, other);
    if (inDocument[0] && inDocument.every((each) => differ(statement, each)))
      return differs(statement, inDocument[0]);
  }

  // The id in a sender's own records is no address on the subject's server, whatever it looks like.
  const [source] = statementAt('The sourcePatientInfo', reference.get('context')?.get('sourcePatientInfo'));
  const isNotSource = ({ party }: Statement) => ownersDiffer([source!.party], [party]);
  const rival =
    source && (named.find(isNotSource) ?? (inDocument.every(isNotSource) ? inDocument[0] : undefined));
  const isConfirmed = inDocument.some((each) => named.some(({ keys }) => shareIdentifier(keys, each.keys)));
  if (rival) {
    const withoutNames = ({ party: { identifiers, born } }: Statement) => [{ identifiers, born }];
    // IHE's own example of a FHIR document has this fault. The mailbox files such a document by its own patient alone.
    const isOnlyName =
      !content.file && isConfirmed && !ownersDiffer(withoutNames(source), withoutNames(rival));
    const message =
      "The subject is the document's patient, but the sourcePatientInfo has another name. It is not used.";
    return isOnlyName ? { differs: false, message } : differs(source, rival);
  }
  if (
    !named[0] ||
    !inDocument[0] ||
    inDocument.some((each) => [...named, ...(source ? [source] : [])].some((one) => isSame(one, each)))
  )
    return undefined;
  return {
    differs: false,
    message:
      "Whether the subject is the document's patient was not checked: they have no identifier, address or name to compare.",
  };
}
