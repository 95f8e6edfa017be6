import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { resultsSection } from '../components/result-tables.js';
import { formatNumber, truncate } from '../format.js';
import { html } from '../html.js';
import { listEmbeddedFiles } from './attachments.js';
import { attestedContentOf, type Heading } from './attested-content.js';
import { displayReference } from './display.js';
import { NarrativeRenderer } from './narratives.js';
import { resultTablesOf } from './results.js';

export interface ListedFile {
  number: number;
  title: string | undefined;
  type: string;
  /** Undefined if it is not in the document. */
  size: number | undefined;
  url: string | undefined;
}

export interface DocumentView {
  /** The narrative and the results, as HTML. */
  bytes: Uint8Array;
  headings: Heading[];
  files: ListedFile[];
  /** Empty unless there are several: the heading names the first. */
  subjects: string[];
  authors: string[];
  attesters: string[];
  unusedStylesheets: number;
}

const MAX_HEADINGS = 500;
const MAX_NAMES = 10;

/** Drops the deeper levels of a table of contents that is too long. */
function outline(headings: Heading[]): Heading[] {
  for (let depth = 3; depth > 0 && headings.length > MAX_HEADINGS; depth--) {
    headings = headings.filter((heading) => heading.depth < depth);
  }
  return headings.slice(0, MAX_HEADINGS);
}

/** Renders the content of a document for its page. This runs on a worker thread unless the document is small. */
export function documentViewOf(
  content: Content,
  { address, nonce, withdrawn }: { address: string; nonce: string; withdrawn?: readonly number[] },
): DocumentView {
  const composition = content.entries[0]!.resource!;
  const subjects = composition.all('subject');
  const files = listEmbeddedFiles(content);
  const narratives = new NarrativeRenderer(content, files, address);
  const { markup, headings, stylesheets, unusedStylesheets } = attestedContentOf(content, narratives, nonce);
  const results = resultTablesOf(content, withdrawn);
  const shown = new Set([...stylesheets, ...narratives.shownImages]);

  function namesOf(references: readonly Node[]): string[] {
    const names = [...new Set(references.map((reference) => displayReference(reference, content)))];
    const more = names.length - MAX_NAMES;
    return [...names.slice(0, MAX_NAMES), ...(more > 0 ? [`and ${formatNumber(more)} more`] : [])];
  }

  return {
    bytes: html`${markup}${resultsSection(results)}`.toBytes(),
    headings: [
      ...outline(headings),
      ...(results.tables.length > 0 ? [{ anchor: 'results', title: 'Results (derived)', depth: 0 }] : []),
    ],
    files: files.flatMap(({ title, type, data, url, holder }, at) =>
      shown.has(holder)
        ? []
        : {
            number: at + 1,
            title: title && truncate(title, 120),
            type: truncate(type, 80),
            size: data === undefined ? undefined : Buffer.byteLength(data, 'base64'),
            url: url && truncate(url, 200),
          },
    ),
    subjects: subjects.length > 1 ? namesOf(subjects) : [],
    authors: namesOf(composition.all('author')),
    attesters: namesOf(composition.all('attester').flatMap((attester) => attester.all('party'))),
    unusedStylesheets,
  };
}
