/* What the inbox's rows say of a document's results: their statuses, and those that the sender has flagged. */
import type { CodeDisplays } from '../../document/code-displays.js';
import { type Flag, gravestFirst, knownFlagOf } from '../../document/flags.js';
import { Holders, resourcesOf } from '../../document/holders.js';
import type { Content } from '../../document/verdict.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import type { PresentationShape } from '../../fhir/releases/release.js';
import type { FlaggedResult, Statuses } from './format.js';
import { identifiersOf } from './party.js';
import { REPORT } from './results.js';
import { nameOf, short, wordsFor } from './summary.js';

/** Other statuses of single results, such as `registered`, are too common to stand for a whole document. */
const NOTABLE = /^(preliminary|amended|corrected|entered.in.error)$/;
/** More than the releases define. A deviant document may have any number. */
const MOST_STATUSES = 20;

/** DSTU1's `reliability` is a modifier too. */
const hasModifier = (node: Node) =>
  node.get('modifierExtension') !== undefined || (node.text('reliability') ?? 'ok') !== 'ok';

function statusesOf(results: readonly Node[]): Statuses {
  const found: Statuses = [];
  for (const resource of results) {
    const status = short(resource.text('status')) ?? 'final';
    if (status === 'final') continue;
    const of = resource.is(REPORT) ? 'report' : 'result';
    const isKnown = found.some((each) => each[0] === of && each[1] === status);
    if (!isKnown && found.length < MOST_STATUSES && (of === 'report' || NOTABLE.test(status)))
      found.push([of, status]);
  }
  return found.sort(([a], [b]) => a.localeCompare(b));
}

/** A code that begins with a digit is labelled, or it would be read as an amount. */
const conceptText = (concept: Node | undefined, displays: CodeDisplays) =>
  short(wordsFor(concept, displays, (code) => (/^\d/.test(code) ? `Code ${code}` : code)));

/** An interpretation with no known code counts as abnormal, so that it is not overlooked. */
function gravestFlagOf(result: Node, displays: CodeDisplays): Flag | undefined {
  let gravest: Flag | undefined;
  for (const each of result.all('interpretation')) {
    const flag: Flag = knownFlagOf(each) ?? {
      text: conceptText(each, displays) ?? 'Flagged',
      severity: 'abnormal',
    };
    if (flag.severity !== 'none' && (!gravest || gravestFirst(flag, gravest) < 0)) gravest = flag;
  }
  return gravest;
}

/** A value as it was written. Undefined for one that does not fit in a few words, such as sampled data. */
function valueText(
  value: Node | undefined,
  shape: PresentationShape,
  displays: CodeDisplays,
): string | undefined {
  if (!value) return undefined;
  const part = (name: string) => valueText(value.get(name), shape, displays) ?? '?';
  if (value.value !== undefined)
    return value.is('boolean') ? (value.value === 'true' ? 'Yes' : 'No') : value.value;
  if (value.is('Range')) return `${part('low')} to ${part('high')}`;
  if (value.is('Ratio')) return `${part('numerator')} : ${part('denominator')}`;
  if (value.is('CodeableConcept')) return conceptText(value, displays);
  if (!value.is('Quantity') || value.text('value') === undefined) return undefined;
  // UCUM's `1` means that there is no unit, and after a number it would be read as a digit.
  const unit = shape.unitOf(value) ?? value.text('code');
  return [value.text('comparator'), value.text('value'), unit !== '1' && unit].filter(Boolean).join(' ');
}

function nameAt(reference: Node, { resolver }: Content): string {
  const target = resolver.resolve(reference);
  const name = (target && nameOf(target)) ?? reference.text('display');
  const type = target?.type.name ?? 'subject';
  const identifier = identifiersOf(target ?? reference)[0]?.[1];
  return short(name ?? (identifier ? `${type} ${identifier}` : `an unnamed ${type}`))!;
}

/** Gives the notable statuses, and the flagged results by the entry's resource that holds them. */
export function summariseResults(
  content: Content,
  displays: CodeDisplays,
): {
  statuses: Statuses;
  flagged: Map<Node, FlaggedResult[]>;
} {
  const shape = content.release.presentation;
  const results = resourcesOf(content, 'Observation', REPORT);
  const flagged = new Map<Node, FlaggedResult[]>();
  let holders: Holders | undefined;
  function add(node: Node, resource: Node): void {
    const flag = gravestFlagOf(node, displays);
    if (!flag) return;
    holders ??= new Holders(content, results);
    const status = resource.text('status');
    const [other] = holders.otherSubjectsOf(resource);
    getOrInsert(flagged, resource.rootResource, () => []).push({
      flag,
      test: conceptText(shape.testCodeOf(node), displays) ?? 'Unnamed test',
      value: short(valueText(node.get('value'), shape, displays)),
      status: status === 'final' ? undefined : short(status),
      voided: holders.whyVoid(resource),
      about: other && nameAt(other, content),
      modified: hasModifier(node) || hasModifier(resource) || undefined,
    });
  }
  for (const resource of results) {
    add(resource, resource);
    for (const component of resource.all('component')) add(component, resource);
  }
  return { statuses: statusesOf(results), flagged };
}
