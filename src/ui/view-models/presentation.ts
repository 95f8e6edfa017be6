import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';
import { resultsSection } from '../components/results.js';
import { numeral, shortened } from '../components/words.js';
import { html } from '../html.js';
import { filesOf } from './files.js';
import { Narratives } from './narratives.js';
import { partyOf } from './parties.js';
import { resultsOf } from './results.js';
import { type Heading, sheetOf } from './sheet.js';

export interface ListedFile {
  number: number;
  title: string | undefined;
  type: string;
  /** Undefined if it is not in the document. */
  size: number | undefined;
  url: string | undefined;
}

export interface Presentation {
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

const MOST_HEADINGS = 500;
const MOST_NAMES = 10;

/** Of a long table of contents, the upper levels. */
function outline(headings: Heading[]): Heading[] {
  for (let depth = 3; depth > 0 && headings.length > MOST_HEADINGS; depth--) {
    headings = headings.filter((heading) => heading.depth < depth);
  }
  return headings.slice(0, MOST_HEADINGS);
}

/** All that the document's page shows of its content. It runs on a worker thread unless the document is small. */
export function present(
  content: Content,
  { address, nonce, withdrawn }: { address: string; nonce: string; withdrawn?: readonly number[] },
): Presentation {
  const composition = content.entries[0]!.resource!;
  const subjects = composition.all('subject');
  const files = filesOf(content);
  const narratives = new Narratives(content, files, address);
  const { markup, headings, stylesheets, unusedStylesheets } = sheetOf(content, narratives, nonce);
  const results = resultsOf(content, withdrawn);
  const shown = new Set([...stylesheets, ...narratives.shownImages]);

  function namesOf(references: readonly Node[]): string[] {
    const names = [...new Set(references.map((reference) => partyOf(reference, content)))];
    const more = names.length - MOST_NAMES;
    return [...names.slice(0, MOST_NAMES), ...(more > 0 ? [`and ${numeral(more)} more`] : [])];
  }

  return {
    bytes: html`${markup}${resultsSection(results)}`.toBytes(),
    headings: [
      ...outline(headings),
      ...(results.reports.length > 0 ? [{ anchor: 'results', title: 'Results (derived)', depth: 0 }] : []),
    ],
    files: files.flatMap(({ title, type, data, url, holder }, at) =>
      shown.has(holder)
        ? []
        : {
            number: at + 1,
            title: title && shortened(title, 120),
            type: shortened(type, 80),
            size: data === undefined ? undefined : Buffer.byteLength(data, 'base64'),
            url: url && shortened(url, 200),
          },
    ),
    subjects: subjects.length > 1 ? namesOf(subjects) : [],
    authors: namesOf(composition.all('author')),
    attesters: namesOf(composition.all('attester').flatMap((attester) => attester.all('party'))),
    unusedStylesheets,
  };
}
