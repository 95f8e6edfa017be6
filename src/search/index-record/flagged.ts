/* What the inbox's rows say of a document's results: their statuses, and those that the sender has flagged. */
import { type Flag, gravestFirst, knownFlagOf } from '../../document/flags.js';
import type { Content } from '../../document/verdict.js';
import { getOrInsert } from '../../fhir/maps.js';
import type { Node } from '../../fhir/model/node.js';
import type { PresentationShape } from '../../fhir/releases/release.js';
import type { FlaggedResult, Statuses } from './format.js';
import { identifiersOf, shareIdentifier } from './party.js';
import { REPORT } from './results.js';
import { nameOf, short, wordsFor } from './summary.js';

const VOID = /^(entered.in.error|cancelled)$/;
/** Other statuses of single results, such as `registered`, are too common to stand for a whole document. */
const NOTABLE = /^(preliminary|amended|corrected|entered.in.error)$/;
/** More than the releases define. A deviant document may have any number. */
const MOST_STATUSES = 20;
const MAX_DEPTH = 20;

const isVoid = (resource: Node) => VOID.test(resource.text('status') ?? '');

/** DSTU1's `reliability` is a modifier too. */
const hasModifier = (node: Node) =>
  node.get('modifierExtension') !== undefined || (node.text('reliability') ?? 'ok') !== 'ok';

/** The Observations and reports, with the contained ones. */
function resultsIn({ entries }: Content): Node[] {
  const found: Node[] = [];
  function add(resource: Node): void {
    if (resource.type.name === 'Observation' || resource.type.name === REPORT) found.push(resource);
    for (const contained of resource.all('contained')) add(contained);
  }
  for (const { resource } of entries) if (resource) add(resource);
  return found;
}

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
const conceptText = (concept: Node | undefined) =>
  short(wordsFor(concept, (code) => (/^\d/.test(code) ? `Code ${code}` : code)));

/** An interpretation with no known code counts as abnormal, so that it is not overlooked. */
function gravestFlagOf(result: Node): Flag | undefined {
  let gravest: Flag | undefined;
  for (const each of result.all('interpretation')) {
    const flag: Flag = knownFlagOf(each) ?? { text: conceptText(each) ?? 'Flagged', severity: 'abnormal' };
    if (flag.severity !== 'none' && (!gravest || gravestFirst(flag, gravest) < 0)) gravest = flag;
  }
  return gravest;
}

/** A value as it was written. Undefined for one that does not fit in a few words, such as sampled data. */
function valueText(value: Node | undefined, shape: PresentationShape): string | undefined {
  if (!value) return undefined;
  const part = (name: string) => valueText(value.get(name), shape) ?? '?';
  if (value.value !== undefined)
    return value.is('boolean') ? (value.value === 'true' ? 'Yes' : 'No') : value.value;
  if (value.is('Range')) return `${part('low')} to ${part('high')}`;
  if (value.is('Ratio')) return `${part('numerator')} : ${part('denominator')}`;
  if (value.is('CodeableConcept')) return conceptText(value);
  if (!value.is('Quantity') || value.text('value') === undefined) return undefined;
  // UCUM's `1` means that there is no unit, and after a number it would be read as a digit.
  const unit = shape.unitOf(value) ?? value.text('code');
  return [value.text('comparator'), value.text('value'), unit !== '1' && unit].filter(Boolean).join(' ');
}

/** Says what a result takes from the reports, panels, containers, lists and sections that hold it. */
class Holders {
  private holders: Map<Node, Node[]> | undefined;
  private readonly voided = new Map<Node, string | undefined>();
  private readonly about = new Map<Node, string | undefined>();
  private readonly anyIsVoid: boolean;

  constructor(
    private readonly content: Content,
    private readonly results: readonly Node[],
  ) {
    this.anyIsVoid = results.some((each) => isVoid(each) || isVoid(each.rootResource));
  }

  /** A result stands as long as any report, panel or container that holds it does. */
  whyVoid(resource: Node, depth = 0): string | undefined {
    if (!this.anyIsVoid) return undefined;
    if (isVoid(resource)) return resource.text('status');
    return this.inherited(this.voided, resource, depth, (holders) => {
      const reasons = holders
        .filter((holder) => holder.type.kind === 'resource' && !holder.is('List'))
        .map((holder) => this.whyVoid(holder, depth + 1));
      return reasons.every(Boolean) ? reasons[0] : undefined;
    });
  }

  /** A donor's or a baby's result must not pass for the patient's, even if only its report or section says whose it is. */
  otherSubjectOf(resource: Node, depth = 0): string | undefined {
    const own = resource.get('subject') ?? resource.get('patient');
    const isOther = (reference: Node) => !this.isTheSubject(reference);
    const other = own && isOther(own) ? own : resource.all('focus').find(isOther);
    if (other) return this.nameAt(other);
    if (own) return undefined;
    return this.inherited(this.about, resource, depth, (holders) =>
      holders.map((holder) => this.otherSubjectOf(holder, depth + 1)).find(Boolean),
    );
  }

  private inherited(
    known: Map<Node, string | undefined>,
    resource: Node,
    depth: number,
    from: (holders: readonly Node[]) => string | undefined,
  ): string | undefined {
    if (!known.has(resource) && depth < MAX_DEPTH) {
      // Panels may list each other in a circle, which ends at this first answer.
      known.set(resource, undefined);
      known.set(resource, from((this.holders ??= this.findHolders()).get(resource) ?? []));
    }
    return known.get(resource);
  }

  private findHolders(): Map<Node, Node[]> {
    const { entries, release, resolver } = this.content;
    const holders = new Map<Node, Node[]>();
    const hold = (holder: Node, part: Node | undefined) =>
      part && getOrInsert(holders, part, () => []).push(holder);
    const holdAll = (holder: Node, references: readonly Node[]) =>
      references.forEach((reference) => hold(holder, resolver.resolve(reference)));
    for (const each of this.results) {
      if (each.rootResource !== each) hold(each.rootResource, each);
      holdAll(each, each.is(REPORT) ? each.all('result') : release.presentation.members(each));
    }
    const sections = [...entries[0]!.resource!.all('section')];
    for (const section of sections) {
      holdAll(section, release.presentation.sectionEntries(section));
      for (const inner of section.all('section')) {
        hold(section, inner);
        sections.push(inner);
      }
    }
    for (const list of entries.flatMap(({ resource }) =>
      resource ? [resource, ...resource.all('contained')] : [],
    ))
      if (list.is('List'))
        holdAll(
          list,
          list.all('entry').flatMap((entry) => entry.all('item')),
        );
    return holders;
  }

  private isTheSubject(reference: Node): boolean {
    const [subject, another] = this.content.entries[0]!.resource!.all('subject');
    if (!subject || another) return false;
    const { resolver } = this.content;
    const [target, known] = [resolver.resolve(reference), resolver.resolve(subject)];
    if (target) return target === known;
    const url = reference.text('reference');
    if (!known && url !== undefined && url === subject.text('reference')) return true;
    return shareIdentifier(
      identifiersOf(reference).filter(([system]) => system),
      [...identifiersOf(subject), ...(known ? identifiersOf(known) : [])],
    );
  }

  private nameAt(reference: Node): string {
    const target = this.content.resolver.resolve(reference);
    const name = (target && nameOf(target)) ?? reference.text('display');
    const type = target?.type.name ?? 'subject';
    const identifier = identifiersOf(target ?? reference)[0]?.[1];
    return short(name ?? (identifier ? `${type} ${identifier}` : `an unnamed ${type}`))!;
  }
}

/** Gives the notable statuses, and the flagged results by the entry's resource that holds them. */
export function summariseResults(content: Content): {
  statuses: Statuses;
  flagged: Map<Node, FlaggedResult[]>;
} {
  const shape = content.release.presentation;
  const results = resultsIn(content);
  const flagged = new Map<Node, FlaggedResult[]>();
  let holders: Holders | undefined;
  function add(node: Node, resource: Node): void {
    const flag = gravestFlagOf(node);
    if (!flag) return;
    holders ??= new Holders(content, results);
    const status = resource.text('status');
    getOrInsert(flagged, resource.rootResource, () => []).push({
      flag,
      test: conceptText(shape.testCodeOf(node)) ?? 'Unnamed test',
      value: short(valueText(node.get('value'), shape)),
      status: status === 'final' ? undefined : short(status),
      voided: holders.whyVoid(resource),
      about: holders.otherSubjectOf(resource),
      modified: hasModifier(node) || hasModifier(resource) || undefined,
    });
  }
  for (const resource of results) {
    add(resource, resource);
    for (const component of resource.all('component')) add(component, resource);
  }
  return { statuses: statusesOf(results), flagged };
}
