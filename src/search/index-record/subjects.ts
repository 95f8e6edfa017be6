/* Whom an envelope says that a document is about, and whether the document agrees. */
import type { Content, SentResources } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { wordsOf } from '../fold.js';
import { isLocalId } from '../local-id.js';
import type { Lineage, StatedSubject } from './format.js';
import { describe } from './owners.js';
import {
  type Identifier,
  identifiersConflict,
  identifiersOf,
  likeness,
  type Owner,
  ownersDiffer,
  partyFrom,
  shareIdentifier,
} from './party.js';
import { nameInDisplay, personalDifferenceOf } from './person.js';
import { personOf, short } from './summary.js';

const ADDRESS = '@';

/** Two ids on one server are two people, as two values in one identifier system are. So an address is written as one. */
export function keyOfAddress(url = ''): Identifier[] {
  const [, base, id] =
    /^((?:https?:\/\/\S+\/)?[A-Z][A-Za-z]+)\/([\w.-]+)(?:\/_history\/[\w.-]+)?$/.exec(url.slice(0, 2000)) ??
    [];
  return id ? [[ADDRESS + base, id]] : [];
}

/** The id in an address that may be that of a Patient here. */
export function localPatientIn(url = ''): string | undefined {
  const id = /(?:^|\/)Patient\/(\w+)(?:\/_history\/[\w.-]+)?$/.exec(url.slice(-200))?.[1];
  return id && isLocalId(id) ? id : undefined;
}

export const subjectKeysIn = ({ stated }: Lineage): Identifier[] => stated?.[0]?.keys ?? [];

export const subjectAddressIn = (lineage: Lineage): string | undefined =>
  subjectKeysIn(lineage)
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

export function keysDiffer(a: readonly Identifier[], b: readonly Identifier[]): boolean {
  const identifiers = (keys: readonly Identifier[]) => keys.filter(([system]) => !system.startsWith(ADDRESS));
  if (shareIdentifier(identifiers(a), identifiers(b))) return false;
  return identifiersConflict(a, b);
}

interface Statement extends StatedSubject {
  what: string;
}

function statementAt(what: string, node: Node | undefined, content: Content): Statement[] {
  if (!node) return [];
  if (node.type.kind === 'resource')
    return [{ what, party: describe(node), keys: identifiersOf(node), person: personOf(node) }];
  const target = content.resolver.resolve(node);
  const party = target ? describe(target, node) : partyFrom(identifiersOf(node), {});
  const [display = '', keys] = [short(node.text('display')), keysOf(node, content)];
  const person = personOf(target, nameInDisplay(display));
  const isLabel = !target && !person.name && (keys.length === 0 || /\d/.test(display));
  return [{ what, party, keys, person, label: (isLabel && wordsOf(display).join(' ')) || undefined }];
}

/** One that is there as the `sourcePatientInfo` has an address in the sender's own records, which is not the subject's. */
function statementOfPatient({ reference, patient }: SentResources, content: Content): Statement[] {
  const source = reference.get('context')?.get('sourcePatientInfo');
  const isSource = source && content.resolver.resolve(source) === patient;
  const address = isSource ? [] : keyOfAddress(patient?.parent!.text('fullUrl'));
  return statementAt("The request's Patient", patient, content).map((each) => ({
    ...each,
    keys: [...address, ...each.keys],
  }));
}

/** They leave out `sourcePatientInfo`, which may be the same in a sender's every request. */
const statementsIn = (sent: SentResources, content: Content) => [
  ...statementAt("The DocumentReference's subject", sent.reference.get('subject'), content),
  ...statementAt("The SubmissionSet's subject", sent.set.get('subject'), content),
  ...statementOfPatient(sent, content),
  ...statementAt('The stored Patient that the subject names', sent.subject, content),
];

const distinct = <Item>(items: readonly Item[]) => [
  ...new Map(items.map((item) => [JSON.stringify(item), item])).values(),
];

export function statedSubjectsOf(content: Content): Pick<Lineage, 'stated' | 'header'> {
  const sent = content.sent!;
  const stated = [sent, ...sent.others].map((each): StatedSubject => {
    // Intake has refused an envelope whose statements differ, so together they describe one person.
    const statements = statementsIn(each, content);
    const parties = statements.map(({ party }) => party);
    const named = parties.find(({ family }) => family) ?? parties.find(({ text }) => text);
    const identifiers = distinct(parties.flatMap((party) => party.identifiers));
    const born = parties.find((party) => party.born)?.born;
    return {
      party: { ...named, identifiers, ...(born && { born }) },
      // A Patient says more than a display does, and comes later.
      person: statements.findLast(({ person }) => person.name)?.person ?? {},
      label: statements.find(({ label }) => label)?.label,
      keys: distinct(statements.flatMap(({ keys }) => keys)),
    };
  });
  const header = sent.recordTargets.map((each) => describe(each));
  return { stated: distinct(stated), header: header[0] && header };
}

function differenceOf(a: StatedSubject, b: StatedSubject): string | undefined {
  if (keysDiffer(a.keys, b.keys)) return 'another identifier or address';
  if (ownersDiffer([a.party], [b.party])) return 'another name or birth date';
  if (likeness([a.party], [b.party]) === 2) return undefined;
  return a.label && b.label && a.label !== b.label
    ? 'another display'
    : personalDifferenceOf(a.person, b.person);
}

/** Whether two documents' envelopes, or their CDA headers, name two people. */
export const envelopesDiffer = (a: Lineage, b: Lineage): boolean =>
  ownersDiffer(a.header ?? [], b.header ?? []) ||
  (a.stated ?? []).some((one) => b.stated?.some((other) => differenceOf(one, other)));

export interface SubjectFinding {
  differs: boolean;
  message: string;
}

const ADVICE = 'Correct whichever is wrong.';

/** `subjects` are those of a FHIR document, as it has them without its envelope. */
export function compareSubjects(content: Content, subjects: Owner): SubjectFinding | undefined {
  const { reference, set, subject: stored, recordTargets, sourceIsHeader } = content.sent!;
  const isSame = (a: Statement, b: Statement) =>
    shareIdentifier(a.keys, b.keys) || likeness([a.party], [b.party]) > 0;
  const differs = (a: Statement, b: Statement) => ({
    differs: true,
    message: `${a.what} is another person than ${b.what.replace(/^The/, 'the')}: it has ${differenceOf(a, b) ?? 'another address'}. ${ADVICE}`,
  });

  const named = statementsIn(content.sent!, content);
  const [ours, theirs] = [reference, set].map(
    (each) => each.get('subject')?.text('reference')?.split('/_history/')[0],
  );
  const [ourId, theirId] = [ours, theirs].map((url) => keyOfAddress(url)[0]?.[1]);
  if (ourId && theirId && ourId !== theirId && !isSame(named[0]!, named[1]!))
    return differs(named[0]!, named[1]!);

  const what = "the document's patient";
  const [first, second] = content.entries[0]!.resource!.all('subject');
  const [only] = statementAt(what, second ? undefined : first, content);
  const inDocument: Statement[] = content.file
    ? recordTargets.flatMap((each) => statementAt(what, each, content))
    : subjects.map((party) => ({ what, party, keys: only?.keys ?? [], person: only?.person ?? {} }));
  for (const [at, statement] of named.entries()) {
    const other = named.slice(at + 1).find((each) => differenceOf(statement, each));
    if (other) return differs(statement, other);
    if (inDocument[0] && inDocument.every((each) => differenceOf(statement, each)))
      return differs(statement, inDocument[0]);
  }

  // The id in a sender's own records is no address on the subject's server, whatever it looks like.
  const info = reference.get('context')?.get('sourcePatientInfo');
  const [source] = statementAt('The sourcePatientInfo', sourceIsHeader ? undefined : info, content);
  const isNotSource = (other: Statement) => differenceOf({ ...source!, keys: [] }, other);
  const rival =
    source && (named.find(isNotSource) ?? (inDocument.every(isNotSource) ? inDocument[0] : undefined));
  if (rival) {
    const isConfirmed = inDocument.some((each) => named.some(({ keys }) => shareIdentifier(keys, each.keys)));
    const withoutNames = ({ party: { identifiers, born } }: Statement) => [{ identifiers, born }];
    // IHE's own example of a FHIR document has this fault. The mailbox files such a document by its own patient alone.
    const isOnlyName =
      !content.file && isConfirmed && !ownersDiffer(withoutNames(source), withoutNames(rival));
    const message =
      "The subject is the document's patient, but the sourcePatientInfo has another name. It is not used.";
    return isOnlyName ? { differs: false, message } : differs(source, rival);
  }
  if (!stored && (localPatientIn(ours) ?? localPatientIn(theirs)))
    return {
      differs: false,
      message:
        'Who the subject is was not checked: its address is that of no Patient here whom you may read.',
    };
  const wasCompared = (a: Statement, b: Statement) => isSame(a, b) || (a.person.name && b.person.name);
  if (
    !named[0] ||
    !inDocument[0] ||
    inDocument.some((each) => [...named, ...(source ? [source] : [])].some((one) => wasCompared(one, each)))
  )
    return undefined;
  return {
    differs: false,
    message:
      "Whether the subject is the document's patient was not checked: they have no identifier, address or name to compare.",
  };
}
