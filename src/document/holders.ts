/* What an entry takes from the reports, panels, containers, lists and sections that hold it. */
import { getOrInsert } from '../fhir/maps.js';
import type { Node } from '../fhir/model/node.js';
import type { Content } from './verdict.js';

const VOID = /^(entered.in.error|cancelled)$/;
const MAX_DEPTH = 20;

const isVoid = (resource: Node) => VOID.test(resource.text('status') ?? '');

export const isReference = (node: Node): boolean => node.is('Reference') || node.is('ResourceReference');

/** The entries of these types, with the contained ones. */
export function resourcesOf({ entries }: Content, ...types: string[]): Node[] {
  const found: Node[] = [];
  function add(resource: Node): void {
    if (types.includes(resource.type.name)) found.push(resource);
    for (const contained of resource.all('contained')) add(contained);
  }
  for (const { resource } of entries) if (resource) add(resource);
  return found;
}

/** The references that say whom or what a resource or a section is about. */
export const subjectReferencesOf = (node: Node): Node[] =>
  ['subject', 'patient', 'beneficiary', 'for', 'focus'].flatMap((name) => node.all(name)).filter(isReference);

export class Holders {
  private holders: Map<Node, Node[]> | undefined;
  private readonly voided = new Map<Node, string | undefined>();
  private readonly about = new Map<Node, Node[] | undefined>();
  private readonly anyIsVoid: boolean;

  constructor(
    private readonly content: Content,
    private readonly results: readonly Node[] = resourcesOf(content, 'Observation', 'DiagnosticReport'),
  ) {
    this.anyIsVoid = results.some((each) => isVoid(each) || isVoid(each.rootResource));
  }

  /** The status by which a result is void. It stands as long as any report, panel or container that holds it does. */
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

  /**
   * Whom an entry or a section is about, unless that is surely the document's one subject. A donor's or a baby's
   * result must not pass for the patient's, even if only its report or section says whose it is.
   */
  otherSubjectsOf(node: Node, depth = 0): Node[] {
    const references = subjectReferencesOf(node);
    const others = references.filter((reference) => !this.isTheSubject(reference));
    if (others.length > 0 || node.get('focus')) return others;
    const ofHolders = (holders: readonly Node[]) =>
      holders.map((holder) => this.otherSubjectsOf(holder, depth + 1)).find(({ length }) => length > 0);
    // The result of a fetus has the mother as its subject, and may have a focus only in its panel or section.
    return (this.inherited(this.about, node, depth, ofHolders) ?? []).filter(
      ({ element }) => references.length === 0 || element!.name === 'focus',
    );
  }

  /** A result, and then the panels and reports that hold it, the nearest first. */
  lineOf(result: Node): Node[] {
    const found = new Set([result]);
    for (const each of found) {
      for (const holder of found.size < MAX_DEPTH ? this.holdersOf(each) : [])
        if (holder.is('Observation') || holder.is('DiagnosticReport')) found.add(holder);
    }
    return [...found];
  }

  holdersOf(node: Node): readonly Node[] {
    return (this.holders ??= this.findHolders()).get(node) ?? [];
  }

  private inherited<Answer>(
    known: Map<Node, Answer | undefined>,
    resource: Node,
    depth: number,
    from: (holders: readonly Node[]) => Answer | undefined,
  ): Answer | undefined {
    if (!known.has(resource) && depth < MAX_DEPTH) {
      // Panels may list each other in a circle, which ends at this first answer.
      known.set(resource, undefined);
      known.set(resource, from(this.holdersOf(resource)));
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
      holdAll(each, each.is('DiagnosticReport') ? each.all('result') : release.presentation.members(each));
    }
    const sections = [...entries[0]!.resource!.all('section')];
    for (const section of sections) {
      holdAll(section, release.presentation.sectionEntries(section));
      for (const inner of section.all('section')) {
        hold(section, inner);
        sections.push(inner);
      }
    }
    for (const list of resourcesOf(this.content, 'List'))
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
}
