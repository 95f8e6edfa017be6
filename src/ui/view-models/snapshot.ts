/* A document's results, entries and sections as plain data, in the form in which two revisions are compared. */
import { createHash, hash } from 'node:crypto';
import { isReference } from '../../document/holders.js';
import type { Content } from '../../document/verdict.js';
import { inDefinitionOrder, type Node } from '../../fhir/model/node.js';
import { identifiersOf } from '../../search/index-record/party.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { sectionTitleOf } from './attested-content.js';
import { Display, joined, withModifiers } from './display.js';
import { drugOf, entryViewOf, tableKindOf } from './entry-tables.js';
import { type Fact, factsOf } from './facts.js';
import { wordsOfName } from './labels.js';
import type { Modifier } from './modifiers.js';
import { narrativeLines } from './narrative-text.js';
import { resultOf, timeNodeOf } from './results.js';

export interface Line {
  label: string;
  text: string;
  /** What is compared, if not the text. A change in a reference's target is listed once, at the target. */
  key?: string | undefined;
  /** It is shown when its entry is added or removed. */
  isMain?: boolean;
}

export interface Part {
  /** What kind of thing it is, in words. Only parts of one kind are compared. */
  kind: string;
  name: string;
  modifiers: Modifier[];
  cautions: string[];
  lines: Line[];
  narrative: string[];
  /** The ways to find it in another revision, the surest first. */
  keys: (string | undefined)[];
  /** A hash of its content, which also covers what its lines do not show. */
  digest: string;
}

export type Snapshot = Record<'results' | 'entries' | 'sections', Part[]>;

/** Ids and the URLs of entries are left out, since many senders make new ones for each revision. */
function digestOf(resource: Node, display: Display, skipped: readonly string[] = []): string {
  const digest = createHash('sha256');
  (function add(node: Node) {
    digest.update(`${node.value?.length} ${node.value}`);
    if (isReference(node) && display.resolve(node)) return;
    for (const child of inDefinitionOrder(node.groups).flat()) {
      const { name } = child.element!;
      if (name === 'id' || name === 'meta' || child.is('Narrative')) continue;
      if (node === resource && skipped.includes(name)) continue;
      digest.update(`(${name}`);
      add(child);
      digest.update(')');
    }
  })(resource);
  return digest.digest('base64');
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
  const lines = [observation, ...observation.all('component')].flatMap((node) => {
    const { test, value, unit, flags, ranges, when } = resultOf(node, 0, display);
    const said = ['value', 'dataAbsentReason', 'interpretation', 'referenceRange', 'component', 'subject'];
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
      { label: 'When', text: node === observation ? when : undefined },
    ].filter(({ text }) => text !== undefined);
    return linesOf(facts, node === observation ? undefined : test, true);
  });
  return [...lines, ...linesOf(factsOf(observation, display, shown))];
}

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
  const isOnlyOne = resource === display.content.entries[0]!.resource;
  const isSubject = resource === display.resolve(display.content.entries[0]!.resource!.get('subject'));
  return {
    ...{ kind: wordsOfName(resource.type.name), name, modifiers, cautions, narrative: [] },
    lines: [...lines, ...codes.map((text) => ({ label: 'Code', text }))],
    keys: [
      isOnlyOne ? 'composition' : isSubject ? 'subject' : undefined,
      identifier && identifier + named,
      url && url + named,
      time && time + named,
      named,
      // Under one URL or identifier, a result of another test is another result.
      resource.is('Observation') ? undefined : (identifier ?? url),
    ],
    digest: digestOf(resource, display, ['section']) + (drug ? digestOf(drug, display) : ''),
  };
}

function partOfSection(
  name: string,
  holder: Node | undefined,
  section: Node | undefined,
  display: Display,
): Part {
  const div = holder?.get('text')?.text('div') ?? '';
  const entries = (section ? display.shape.sectionEntries(section) : []).map((reference) => {
    const { name: key, modifiers } = display.referenceParts(reference);
    return { label: 'Entries', text: withModifiers(key, modifiers), key, isMain: true };
  });
  const reason = display.value(section?.get('emptyReason'));
  return {
    ...{ kind: 'Section', name, narrative: narrativeLines(div) },
    modifiers: section?.all('modifierExtension').map((each) => display.modifier(each)) ?? [],
    cautions: section ? display.otherSubjectsOf(section) : [],
    lines: [...entries, ...(reason ? [{ label: 'Empty because', text: reason, isMain: true }] : [])],
    keys: [name, display.value(section?.get('code'))],
    // An image or a colour can change while every word stays.
    digest: hash(
      'sha256',
      div
        .match(/\b(?:src|style|class|bgcolor)=(?:"[^"]*"|'[^']*')/g)
        ?.join()
        .replaceAll("'", '"') ?? '',
    ),
  };
}

export function snapshotOf(content: Content, _: unknown, definitions: CompiledDefinitions): Snapshot {
  const display = new Display(content, definitions);
  const composition = content.entries[0]!.resource!;
  const snapshot: Snapshot = { results: [], entries: [], sections: [] };

  // A Medication is compared in each entry that uses it, and a contained result as a result of its own.
  const drugs = new Set(
    content.entries.map(
      ({ resource }) => resource && !resource.is('Medication') && drugOf(resource, display),
    ),
  );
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
