/* Whom a document's references name: its authors, and whoever is not its subject. */
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { shortened } from '../components/words.js';
import { labelOf, textOf } from './values.js';

const identifierOf = (holder: Node | undefined) => textOf(holder?.get('identifier')?.get('value'));

/** A name if the document has one, else whatever it does say. */
export function partyOf(reference: Node, content: Content): string {
  const party = content.resolver.resolve(reference);
  const label = party && labelOf(party, content.release.presentation);
  const display = textOf(reference.get('display'));
  if (party?.is('PractitionerRole')) {
    const holder = party.get('practitioner') ?? party.get('organization');
    // A role may be named as its own practitioner where the rule on a target's type has been lowered.
    const name =
      holder && !content.resolver.resolve(holder)?.is('PractitionerRole') && partyOf(holder, content);
    if (name) return party.get('code') && label ? `${name} (${label})` : name;
  }
  const type = party?.type.name ?? reference.text('type');
  const key = identifierOf(party) ?? identifierOf(reference);
  const address = party ? undefined : textOf(reference.get('reference'));
  const fallback = key ? `${type ?? 'Identifier'} ${key}` : (address ?? `Unnamed ${type ?? 'party'}`);
  return shortened(label ?? display ?? fallback, 200);
}

function isSame(reference: Node, subject: Node, { resolver }: Content): boolean {
  const [party, known] = [resolver.resolve(reference), resolver.resolve(subject)];
  if (party) return party === known;
  const [url, identifier] = [reference.text('reference'), reference.get('identifier')];
  if (!known && url !== undefined && url === subject.text('reference')) return true;
  const [system, value] = [identifier?.text('system'), identifier?.text('value')];
  return (
    system !== undefined &&
    value !== undefined &&
    [...subject.all('identifier'), ...(known?.all('identifier') ?? [])].some(
      (each) => each.text('system') === system && each.text('value') === value,
    )
  );
}

/**
 * Whom a result, report or section is about, unless that is surely the document's one subject: a donor's or a baby's
 * result must not pass for the patient's.
 */
export function otherSubjectsOf(node: Node, content: Content): string[] {
  const subjects = content.entries[0]!.resource!.all('subject');
  return [...node.all('subject'), ...node.all('focus')]
    .filter((reference) => subjects.length !== 1 || !isSame(reference, subjects[0]!, content))
    .map((reference) => `About: ${partyOf(reference, content)}`);
}
