/* FHIR's data types, resources and references as text for a reader. */
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import type { PresentationShape } from '../../fhir/releases/release.js';
import { formatDateTime, truncate } from '../format.js';

const MAX_LENGTH = 2000;

const joined = (parts: readonly (string | undefined)[], between = ' ') =>
  parts.filter(Boolean).join(between) || undefined;

export const displayText = (node: Node | undefined) => node?.value && truncate(node.value, MAX_LENGTH);

const SYSTEMS = new Map<string | undefined, string>([
  ['http://loinc.org', 'LOINC'],
  ['http://snomed.info/sct', 'SNOMED CT'],
]);

/** A code that begins with a digit is labelled as a code, or it would be read as an amount. */
function displayCode(coding: Node | undefined): string | undefined {
  const code = displayText(coding?.get('code'));
  return code && /^\d/.test(code) ? `${SYSTEMS.get(coding!.text('system')) ?? 'Code'} ${code}` : code;
}

export function displayConcept(concept: Node | undefined): string | undefined {
  if (!concept) return undefined;
  const codings = concept.is('Coding') ? [concept] : concept.all('coding');
  const display = codings.find((coding) => coding.text('display'))?.get('display');
  return displayText(concept) ?? displayText(concept.get('text') ?? display) ?? displayCode(codings[0]);
}

/** UCUM's `1` means that there is no unit, and after a number it would be read as a digit. */
export function displayUnit(quantity: Node | undefined, shape: PresentationShape): string | undefined {
  const unit = quantity && (shape.unitOf(quantity) ?? quantity.text('code'));
  return unit === '1' ? undefined : unit;
}

/** The number as it was written, with its comparator: `< 5` is not `5`. */
export const displayAmount = (quantity: Node) =>
  joined([quantity.text('comparator'), displayText(quantity.get('value'))]);

/** The bounds of a range. Their unit is left out if it is `known`, which is shown beside them. */
export function displayRange(range: Node, shape: PresentationShape, known?: string): string | undefined {
  const [low, high] = [range.get('low'), range.get('high')];
  const withUnit = (bound: Node, except: string | undefined) => {
    const unit = displayUnit(bound, shape);
    return joined([displayAmount(bound), unit === except ? undefined : unit]) ?? '?';
  };
  if (low && high) {
    const sameUnit = displayUnit(low, shape) === displayUnit(high, shape);
    return `${withUnit(low, sameUnit ? displayUnit(low, shape) : undefined)} to ${withUnit(high, sameUnit ? known : undefined)}`;
  }
  const bound = low ?? high;
  return bound && joined([bound.get('comparator') ? undefined : low ? '≥' : '≤', withUnit(bound, known)]);
}

function displayName(name: Node): string | undefined {
  const parts = ['prefix', 'given', 'family'].flatMap((part) => name.all(part).map(displayText));
  return joined(parts) ?? displayText(name.get('text'));
}

export function displayValue(node: Node | undefined, shape: PresentationShape): string | undefined {
  if (!node) return undefined;
  const part = (name: string) => displayValue(node.get(name), shape);
  if (node.value !== undefined) {
    if (node.is('boolean')) return node.value === 'true' ? 'Yes' : 'No';
    return node.is('dateTime') || node.is('instant') ? formatDateTime(node.value) : displayText(node);
  }
  if (node.is('CodeableConcept') || node.is('Coding')) return displayConcept(node);
  if (node.is('Quantity')) return joined([displayAmount(node), displayUnit(node, shape)]);
  if (node.is('Range')) return displayRange(node, shape);
  if (node.is('Ratio')) return `${part('numerator') ?? '?'} : ${part('denominator') ?? '?'}`;
  if (node.is('Period')) return `${part('start') ?? '…'} to ${part('end') ?? '…'}`;
  if (node.is('HumanName')) return displayName(node);
  if (node.is('Attachment')) return part('title') ?? 'An attachment';
  if (node.is('SampledData')) return 'Sampled data (see the source)';
  return part('display') ?? part('concept') ?? (node.get('reference') && part('reference'));
}

const LABEL_ELEMENTS = [
  'title',
  'name',
  'code',
  'medication',
  'vaccineCode',
  'substance',
  'type',
  'description',
  'contentType',
  'practitioner',
];

/** A few words that tell a resource from others of its type. */
export function displayResource(resource: Node, shape: PresentationShape): string | undefined {
  for (const name of LABEL_ELEMENTS) {
    const all = resource.all(name);
    const words = displayValue(all.find((each) => each.text('use') === 'official') ?? all[0], shape);
    if (words && !/^(urn:|https?:|[A-Z]\w+\/)/.test(words)) return truncate(words, 120);
  }
  return undefined;
}

const identifierOf = (holder: Node | undefined) => displayText(holder?.get('identifier')?.get('value'));

/** The name of a reference's target, or else its display text, identifier or URL. */
export function displayReference(reference: Node, content: Content): string {
  const target = content.resolver.resolve(reference);
  const label = target && displayResource(target, content.release.presentation);
  const display = displayText(reference.get('display'));
  if (target?.is('PractitionerRole')) {
    const holder = target.get('practitioner') ?? target.get('organization');
    // A role may be named as its own practitioner where the rule on a target's type has been lowered.
    const name =
      holder &&
      !content.resolver.resolve(holder)?.is('PractitionerRole') &&
      displayReference(holder, content);
    if (name) return target.get('code') && label ? `${name} (${label})` : name;
  }
  const type = target?.type.name ?? reference.text('type');
  const key = identifierOf(target) ?? identifierOf(reference);
  const address = target ? undefined : displayText(reference.get('reference'));
  const fallback = key ? `${type ?? 'Identifier'} ${key}` : (address ?? `Unnamed ${type ?? 'party'}`);
  return truncate(label ?? display ?? fallback, 200);
}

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
 * Whom a result, report or section is about, unless that is surely the document's one subject: a donor's or a baby's
 * result must not pass for the patient's.
 */
export function otherSubjectsOf(node: Node, content: Content): string[] {
  const subjects = content.entries[0]!.resource!.all('subject');
  return [...node.all('subject'), ...node.all('focus')]
    .filter((reference) => subjects.length !== 1 || !isSameSubject(reference, subjects[0]!, content))
    .map((reference) => `About: ${displayReference(reference, content)}`);
}
