/* A document's results, entries and sections as plain data, in the form in which two revisions are compared. */
import { hash } from 'node:crypto';
import { decodeHTML } from 'entities';
import { knownFlagOf } from '../../document/flags.js';
import { isReference } from '../../document/holders.js';
import type { Content } from '../../document/verdict.js';
import { getOrInsert, groupBy } from '../../fhir/maps.js';
import { inDefinitionOrder, type Node } from '../../fhir/model/node.js';
import { identifiersOf } from '../../search/index-record/party.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { sectionTitleOf } from './attested-content.js';
import { Display, joined, withModifiers } from './display.js';
import { drugOf, entryViewOf, tableKindOf, usedDrugs } from './entry-tables.js';
import { type Fact, factsOf } from './facts.js';
import { wordsOfName } from './labels.js';
import type { Modifier } from './modifiers.js';
import { resultOf, timeNodeOf } from './results.js';
import { sanitiseNarrative } from './sanitise-html.js';

export interface Line {
  label: string;
  text: string;
  /** What is compared, if not the text. A change in a reference's target is listed once, at the target. */
  key?: string | undefined;
  /** It is shown when its entry is added or removed. */
  isMain?: boolean;
}

/** One element, for the differences that its words do not show: a code, a file, a style. */
export interface Detail {
  label: string;
  /** Hashes of its content, and of its words. */
  content: string;
  words: string;
}

export interface Part {
  /** Its place in its document, by which references name it. */
  id: string;
  /** What kind of thing it is, in words. Only parts of one kind are compared. */
  kind: string;
  name: string;
  modifiers: Modifier[];
  cautions: string[];
  lines: Line[];
  /** As XHTML, since only a few are ever shown. */
  narrative: string;
  /** The narrative only repeats the elements. */
  isGenerated: boolean;
  /** The ways to find it in another revision, the surest first. */
  keys: (string | undefined)[];
  /** What tells it from others of its name: a result's time and specimen. */
  context: string | undefined;
  details: Detail[];
  references: { label: string; target: string }[];
}

export const GROUPS = ['results', 'entries', 'sections'] as const;

export type Snapshot = Record<(typeof GROUPS)[number], Part[]>;

const UUID = /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/gi;
const hashOf = (text: string | undefined) => hash('sha256', text ?? '', 'base64url').slice(0, 16);

function idOf(resource: Node, display: Display): string {
  const entry = String(display.entryNumberOf(resource));
  return resource === resource.rootResource ? entry : `${entry}.${resource.index}`;
}

/** Ids and the URLs of entries are left out, since many senders make new ones for each revision. */
function contentOf(children: readonly Node[], display: Display): Pick<Part, 'details' | 'references'> {
  const references: Part['references'] = [];
  const isContent = (node: Node) => !/^(id|meta)$/.test(node.element!.name) && !node.is('Narrative');
  const details = Array.from(
    groupBy(children.filter(isContent), (child) => display.labels.of(child)),
    ([label, group]) => {
      let content = '';
      function add(node: Node): void {
        content += `(${node.element!.name} ${node.value?.length} ${node.value}`;
        const target = isReference(node) && display.resolve(node);
        if (target) references.push({ label, target: idOf(target, display) });
        else inDefinitionOrder(node.groups).flat().filter(isContent).forEach(add);
        content += ')';
      }
      group.forEach(add);
      return {
        label,
        content: hashOf(content),
        words: hashOf(group.map((node) => joined([display.value(node), knownFlagOf(node)?.text])).join()),
      };
    },
  );
  return { details, references };
}

function narrativeOf(
  holder: Node | undefined,
  isAttested = false,
): Pick<Part, 'narrative' | 'isGenerated' | 'details'> {
  const div = holder?.get('text')?.text('div')?.replace(UUID, '…');
  if (div === undefined) return { narrative: '', isGenerated: true, details: [] };
  // A report's narrative is often all that there is of it, whatever its status says.
  const isGenerated =
    !isAttested && holder!.get('text')!.text('status') === 'generated' && !holder!.is('DiagnosticReport');
  const words = hashOf(decodeHTML(div.replace(/<[^<>]*>/g, ' ')).replace(/\s+/g, ' '));
  // The styles of a generated narrative say nothing, and a large document has thousands of them to read.
  const content = isGenerated
    ? words
    : hashOf(
        sanitiseNarrative(div, {
          image: (url) => `data:,${hashOf(url)}`,
          link: (url) => `#${hashOf(url)}`,
        }).replace(/\s+/g, ' '),
      );
  return { narrative: div, isGenerated, details: [{ label: 'Narrative', content, words }] };
}

function linesOf(facts: readonly Fact[], outer?: string, isMain = false): Line[] {
  return facts.flatMap(({ label, text, modifiers = [], parts = [], entry }) => {
    const path = joined([outer, label], ': ') ?? 'Note';
    const said = text ? withModifiers(text, modifiers) : modifiers.map((each) => each.text).join('; ');
    // Where an element repeats, its parts must stay together, or two of them could swap values unseen.
    if (!text && parts.length > 0) {
      const inner = linesOf(parts);
      const phrase = (textOf: (line: Line) => string) =>
        inner.map((line) => `${line.label}: ${textOf(line)}`).join('; ');
      return {
        label: path,
        text: phrase(({ text }) => text),
        key: phrase((line) => line.key ?? line.text),
        isMain,
      };
    }
    return [
      { label: path, text: said, key: entry === undefined ? undefined : text, isMain },
      ...linesOf(parts, path),
    ];
  });
}

function resultLines(observation: Node, display: Display): Line[] {
  const shown = new Set<Node>();
  const counts = new Map<string, number>();
  const lines = [observation, ...observation.all('component')].flatMap((node) => {
    const { test, value, unit, flags, ranges, when } = resultOf(node, 0, display);
    const said = [
      'value',
      'dataAbsentReason',
      'interpretation',
      'referenceRange',
      'component',
      'subject',
      'note',
      'comments',
    ];
    for (const each of [
      ...said.flatMap((name) => node.all(name)),
      display.shape.testCodeOf(node),
      timeNodeOf(node),
    ])
      if (each) shown.add(each);
    const facts = [
      { label: 'Result', text: joined([value, unit]) },
      ...flags.map(({ text }) => ({ label: 'Flag', text })),
      ...ranges.map((text) => ({ label: 'Range', text })),
      ...display.shape.remarks(node).map((text) => ({ label: 'Note', text })),
      { label: 'When', text: node === observation ? when : undefined },
    ].filter(({ text }) => text !== undefined);
    if (node === observation) return linesOf(facts, undefined, true);
    // Components of one name are told apart by their order.
    counts.set(test, (counts.get(test) ?? 0) + 1);
    return linesOf(facts, counts.get(test) === 1 ? test : `${test} (${counts.get(test)})`, true);
  });
  return [...lines, ...linesOf(factsOf(observation, display, shown))];
}

/** Any number of entries may have one drug. */
const drugDetails = new WeakMap<Node, Detail[]>();

function partOfEntry(resource: Node, url: string | undefined, display: Display): Part {
  const table = tableKindOf(resource);
  const {
    name = '',
    codes,
    modifiers,
    cautions,
    remarks,
    cells,
    facts,
  } = entryViewOf(resource, display, table);
  const columns = Object.keys(table?.columns ?? {});
  const lines = resource.is('Observation')
    ? resultLines(resource, display)
    : [
        ...cells.flatMap((cell, at) => linesOf(cell, columns[at], true)),
        ...linesOf(remarks, undefined, true),
        ...linesOf(facts, undefined, !table),
      ];
  const identifier = identifiersOf(resource)[0]?.join('|');
  const named = JSON.stringify([name, cautions]);
  const time = lines.find(({ label }) => /^(When|Date|Period)/.test(label))?.text;
  const drug = drugOf(resource, display);
  const composition = display.content.entries[0]!.resource!;
  const role =
    resource === composition
      ? 'composition'
      : resource === display.resolve(composition.get('subject')) && 'subject';
  const isResult = resource.is('Observation');
  const isCompared = (child: Node) =>
    child.element!.name !== 'section' && child !== drug && !child.is('Observation');
  const own = contentOf(resource.groups.flat().filter(isCompared), display);
  const ofDrug =
    drug && drug !== resource
      ? getOrInsert(drugDetails, drug, () => contentOf(drug.groups.flat(), display).details)
      : [];
  // The narratives of these two are compared with the sections.
  const narrative = narrativeOf(role ? undefined : resource);
  return {
    ...{
      id: idOf(resource, display),
      kind: wordsOfName(resource.type.name),
      name,
      modifiers,
      cautions,
      ...narrative,
    },
    lines: [...lines, ...codes.map((text) => ({ label: 'Code', text }))],
    keys: [
      role || undefined,
      identifier && identifier + named,
      `${time}${named}`,
      url && url + named + identifier,
      // A result of another time or test is another result, unless something says that it is the same.
      ...[named, identifier ?? url].map((key) => (isResult ? undefined : key)),
    ],
    context: isResult ? joined([time, display.value(resource.get('specimen'))], ', ') : undefined,
    details: [
      ...own.details,
      ...ofDrug.map((each) => ({ ...each, label: `Product: ${each.label}` })),
      ...narrative.details,
    ],
    references: own.references,
  };
}

function partOfSection(
  name: string,
  holder: Node | undefined,
  section: Node | undefined,
  display: Display,
): Part {
  const references = section ? display.shape.sectionEntries(section) : [];
  const entries = references.map((reference) => {
    const { name: key, modifiers } = display.referenceParts(reference);
    return { label: display.labels.of(reference), text: withModifiers(key, modifiers), key, isMain: true };
  });
  const children =
    section?.groups.flat().filter(({ element }) => !/^(title|section)$/.test(element!.name)) ?? [];
  const shown = new Set([
    ...references,
    ...['title', 'text', 'section'].flatMap((each) => section?.all(each) ?? []),
  ]);
  const [own, narrative] = [contentOf(children, display), narrativeOf(holder, true)];
  return {
    ...{ id: '', kind: 'Section', name, context: undefined, ...own, ...narrative, isGenerated: false },
    modifiers: section?.all('modifierExtension').map((each) => display.modifier(each)) ?? [],
    cautions: section ? display.otherSubjectsOf(section) : [],
    lines: [...entries, ...(section ? linesOf(factsOf(section, display, shown)) : [])],
    keys: [name, display.value(section?.get('code'))],
    details: [...own.details, ...narrative.details],
  };
}

export function snapshotOf(content: Content, _: unknown, definitions: CompiledDefinitions): Snapshot {
  const display = new Display(content, definitions);
  const composition = content.entries[0]!.resource!;
  const snapshot: Snapshot = { results: [], entries: [], sections: [] };

  // A Medication is compared in each entry that uses it, and a contained result as a result of its own.
  const drugs = usedDrugs(display);
  for (const { resource, url } of content.entries) {
    if (!resource || drugs.has(resource)) continue;
    for (const each of [resource, ...resource.all('contained').filter((inner) => inner.is('Observation'))]) {
      const group = each.is('Observation') || each.is('DiagnosticReport') ? 'results' : 'entries';
      snapshot[group].push(partOfEntry(each, each === resource ? url?.value : undefined, display));
    }
  }

  const opening = { 'Opening text': composition, 'The subject': display.resolve(composition.get('subject')) };
  for (const [name, holder] of Object.entries(opening))
    if (holder?.get('text')) snapshot.sections.push(partOfSection(name, holder, undefined, display));
  (function addSections(parent: Node, outer?: string) {
    for (const section of parent.all('section')) {
      const name = joined([outer, sectionTitleOf(section, display)], ': ')!;
      const holder = display.shape.narrativeHolder(section, (reference) => display.resolve(reference));
      snapshot.sections.push(partOfSection(name, holder, section, display));
      addSections(section, name.slice(0, 200));
    }
  })(composition);
  return snapshot;
}
