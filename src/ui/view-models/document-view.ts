import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { entryLinksOf } from '../components/entries.js';
import { formatNumber, truncate } from '../format.js';
import { html } from '../html.js';
import { type EmbeddedFile, listEmbeddedFiles } from './attachments.js';
import { attestedContentOf, type Heading } from './attested-content.js';
import { CodedContent } from './coded-content.js';
import { Display, displayText } from './display.js';
import type { Modifier } from './modifiers.js';
import { NarrativeRenderer } from './narratives.js';

export interface ListedFile {
  number: number;
  title: string | undefined;
  /** Those of the entry that holds it. */
  modifiers: Modifier[];
  type: string;
  /** Undefined if it is not in the document. */
  size: number | undefined;
  url: string | undefined;
}

export interface DocumentView {
  /** The narrative and the coded entries, as HTML. */
  bytes: Uint8Array;
  headings: Heading[];
  files: ListedFile[];
  /** Empty unless there are several: the heading names the first. */
  subjects: string[];
  /** What changes the meaning of the Composition or of its subject, and is not in the heading. */
  modifiers: Modifier[];
  authors: string[];
  attesters: string[];
  unusedStylesheets: number;
}

const MAX_HEADINGS = 500;
const MAX_NAMES = 10;

/** Drops the deeper levels of a table of contents that is too long. */
export function outline(headings: Heading[]): Heading[] {
  for (let depth = 3; depth > 0 && headings.length > MAX_HEADINGS; depth--) {
    headings = headings.filter((heading) => heading.depth < depth);
  }
  return headings.slice(0, MAX_HEADINGS);
}

export function namesOf(references: readonly Node[], display: Display): string[] {
  const names = [...new Set(references.map((reference) => display.reference(reference)))];
  const more = names.length - MAX_NAMES;
  return [...names.slice(0, MAX_NAMES), ...(more > 0 ? [`and ${formatNumber(more)} more`] : [])];
}

function listedFileOf(
  { node, holder, type, data, url }: EmbeddedFile,
  at: number,
  display: Display,
): ListedFile {
  const owner = node.is('Binary') ? undefined : node.resource;
  const title = displayText(node.get('title')) ?? (owner && display.name(owner));
  return {
    number: at + 1,
    title: title && truncate(title, 120),
    modifiers: display.modifiers(owner ?? holder).filter(({ ofPart }) => !ofPart),
    type: truncate(type, 80),
    size: data === undefined ? undefined : Buffer.byteLength(data, 'base64'),
    url: url && truncate(url, 200),
  };
}

/** Renders the content of a document for its page. This runs on a worker thread unless the document is small. */
export function documentViewOf(
  content: Content,
  { address, nonce, withdrawn }: { address: string; nonce: string; withdrawn?: readonly number[] },
  definitions: CompiledDefinitions,
): DocumentView {
  const display = new Display(content, definitions, withdrawn);
  const composition = content.entries[0]!.resource!;
  const subjects = composition.all('subject');
  const files = listEmbeddedFiles(content);
  const links = entryLinksOf(address);
  const narratives = new NarrativeRenderer(display, files, address, links);
  const coded = new CodedContent(display, narratives, links);
  const { markup, headings, stylesheets, unusedStylesheets } = attestedContentOf(
    display,
    narratives,
    coded,
    nonce,
  );
  const results = coded.results();
  const others = coded.others();
  const shown = new Set([...stylesheets, ...narratives.shownImages]);

  const subject = subjects.length === 1 ? display.resolve(subjects[0]) : undefined;
  const ofComposition = [...composition.all('implicitRules'), ...composition.all('modifierExtension')];

  return {
    bytes: html`${markup}${results}${others}`.toBytes(),
    headings: [
      ...outline(headings),
      ...(results ? [{ anchor: 'results', title: 'Results (derived)', depth: 0 }] : []),
      { anchor: 'others', title: 'Other entries (derived)', depth: 0 },
    ],
    files: files.flatMap((file, at) => (shown.has(file.holder) ? [] : listedFileOf(file, at, display))),
    modifiers: [
      ...ofComposition.map((each) => display.modifier(each)),
      ...(subject ? display.modifiers(subject) : [])
        .filter(({ tone }) => tone !== 'plain')
        .map((each) => ({ ...each, text: `${subject!.type.name}: ${each.text}` })),
    ],
    subjects: subjects.length > 1 ? namesOf(subjects, display) : [],
    authors: namesOf(composition.all('author'), display),
    attesters: namesOf(
      composition.all('attester').flatMap((attester) => attester.all('party')),
      display,
    ),
    unusedStylesheets,
  };
}
