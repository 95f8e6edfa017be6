import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { type Display, isReference, nodesAt } from './display.js';

/** The references that say whom or what a resource or a section is about. */
export const subjectReferencesOf = (node: Node): Node[] =>
  ['subject', 'patient', 'beneficiary', 'for', 'focus'].flatMap((name) => node.all(name)).filter(isReference);

function isSameSubject(reference: Node, subject: Node, { resolver }: Content): boolean {
  const [target, known] = [resolver.resolve(reference), resolver.resolve(subject)];
  if (target) return target === known;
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
 * Whom an entry or a section is about, unless that is surely the document's one subject: a donor's or a baby's
 * result must not pass for the patient's.
 */
export function otherSubjectsOf(node: Node, display: Display): string[] {
  const { content } = display;
  const subjects = content.entries[0]!.resource!.all('subject');
  return subjectReferencesOf(node)
    .filter((reference) => subjects.length !== 1 || !isSameSubject(reference, subjects[0]!, content))
    .map((reference) => `About: ${display.reference(reference)}`);
}

/** The sections, lists, reports and results that may not be about the subject. One that names none is about that of its holder. */
export function entriesAboutOthers(display: Display): Set<Node> {
  const { content, shape } = display;
  const sections = new Set(content.entries[0]!.resource!.all('section'));
  for (const section of sections) for (const inner of section.all('section')) sections.add(inner);
  const holders = ['List', 'DiagnosticReport', 'Observation'].flatMap((type) => display.resourcesOf(type));
  const found = new Set(
    [...sections, ...holders].filter((each) => otherSubjectsOf(each, display).length > 0),
  );
  for (const holder of found) {
    const references = sections.has(holder)
      ? shape.sectionEntries(holder)
      : [...shape.members(holder), ...holder.all('result'), ...nodesAt(holder, 'entry.item')];
    for (const part of [...holder.all('section'), ...references.map((each) => display.resolve(each))])
      if (part && subjectReferencesOf(part).length === 0) found.add(part);
  }
  return found;
}
