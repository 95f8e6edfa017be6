/* FHIR's data types in words. */
import type { Node } from '../../fhir/model/node.js';
import type { PresentationShape } from '../../fhir/releases/release.js';
import { momentOf, shortened } from '../components/words.js';

const LONGEST = 2000;

const joined = (parts: readonly (string | undefined)[], between = ' ') =>
  parts.filter(Boolean).join(between) || undefined;

export const textOf = (node: Node | undefined) => node?.value && shortened(node.value, LONGEST);

const SYSTEMS = new Map<string | undefined, string>([
  ['http://loinc.org', 'LOINC'],
  ['http://snomed.info/sct', 'SNOMED CT'],
]);

/** One that begins with a digit is marked as a code, or it would be read as an amount. */
function codeOf(coding: Node | undefined): string | undefined {
  const code = textOf(coding?.get('code'));
  return code && /^\d/.test(code) ? `${SYSTEMS.get(coding!.text('system')) ?? 'Code'} ${code}` : code;
}

export function conceptOf(concept: Node | undefined): string | undefined {
  if (!concept) return undefined;
  const codings = concept.is('Coding') ? [concept] : concept.all('coding');
  const display = codings.find((coding) => coding.text('display'))?.get('display');
  return textOf(concept) ?? textOf(concept.get('text') ?? display) ?? codeOf(codings[0]);
}

/** UCUM's `1` means that there is none, and after a number it would be read as a digit. */
export function unitOf(quantity: Node | undefined, aspect: PresentationShape): string | undefined {
  const unit = quantity && (aspect.unitOf(quantity) ?? quantity.text('code'));
  return unit === '1' ? undefined : unit;
}

/** The number as it was written. `< 5` is not `5`. */
export const amountOf = (quantity: Node) =>
  joined([quantity.text('comparator'), textOf(quantity.get('value'))]);

/** The bounds of a range. Their unit is left out if it is the one that the reader already has. */
export function boundsOf(range: Node, aspect: PresentationShape, known?: string): string | undefined {
  const [low, high] = [range.get('low'), range.get('high')];
  const withUnit = (bound: Node, except: string | undefined) => {
    const unit = unitOf(bound, aspect);
    return joined([amountOf(bound), unit === except ? undefined : unit]) ?? '?';
  };
  if (low && high) {
    const sameUnit = unitOf(low, aspect) === unitOf(high, aspect);
    return `${withUnit(low, sameUnit ? unitOf(low, aspect) : undefined)} to ${withUnit(high, sameUnit ? known : undefined)}`;
  }
  const bound = low ?? high;
  return bound && joined([bound.get('comparator') ? undefined : low ? '≥' : '≤', withUnit(bound, known)]);
}

function nameOf(name: Node): string | undefined {
  const parts = ['prefix', 'given', 'family'].flatMap((part) => name.all(part).map(textOf));
  return joined(parts) ?? textOf(name.get('text'));
}

export function wordsFor(node: Node | undefined, aspect: PresentationShape): string | undefined {
  if (!node) return undefined;
  const part = (name: string) => wordsFor(node.get(name), aspect);
  if (node.value !== undefined) {
    if (node.is('boolean')) return node.value === 'true' ? 'Yes' : 'No';
    return node.is('dateTime') || node.is('instant') ? momentOf(node.value) : textOf(node);
  }
  if (node.is('CodeableConcept') || node.is('Coding')) return conceptOf(node);
  if (node.is('Quantity')) return joined([amountOf(node), unitOf(node, aspect)]);
  if (node.is('Range')) return boundsOf(node, aspect);
  if (node.is('Ratio')) return `${part('numerator') ?? '?'} : ${part('denominator') ?? '?'}`;
  if (node.is('Period')) return `${part('start') ?? '…'} to ${part('end') ?? '…'}`;
  if (node.is('HumanName')) return nameOf(node);
  if (node.is('Attachment')) return part('title') ?? 'An attachment';
  if (node.is('SampledData')) return 'Sampled data (see the source)';
  return part('display') ?? part('concept') ?? (node.get('reference') && part('reference'));
}

const NAMING = [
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
export function labelOf(resource: Node, aspect: PresentationShape): string | undefined {
  for (const name of NAMING) {
    const all = resource.all(name);
    const words = wordsFor(all.find((each) => each.text('use') === 'official') ?? all[0], aspect);
    if (words && !/^(urn:|https?:|[A-Z]\w+\/)/.test(words)) return shortened(words, 120);
  }
  return undefined;
}
