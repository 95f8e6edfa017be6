/* What the page of a file shows: a CDA document's narrative, a text or an image. Any other file is only offered. */
import { cdaTextOf } from '../../document/envelope/cda.js';
import { charsetIn, kindOf, mediaTypeIn } from '../../document/envelope/payload.js';
import type { Content } from '../../document/verdict.js';
import { bufferOf } from '../../fhir/formats/bytes.js';
import { UnreadableError } from '../../fhir/formats/faults.js';
import { setChild } from '../../fhir/formats/plain.js';
import { escapeText } from '../../fhir/formats/xml/escaping.js';
import { XHTML_NAMESPACE } from '../../fhir/formats/xml/namespaces.js';
import type { CompiledDefinitions } from '../../validation/profiles/definitions.js';
import { entryLinksOf } from '../components/entries.js';
import { truncate } from '../format.js';
import { attestedContentOf } from './attested-content.js';
import { cdaBodyOf, type CdaSection } from './cda-narrative.js';
import { CodedContent } from './coded-content.js';
import { Display } from './display.js';
import { type DocumentView, namesOf, outline } from './document-view.js';
import { NarrativeRenderer } from './narratives.js';

interface ShownFile {
  bytes: Uint8Array;
  /** With its parameters. */
  type: string;
}

/** A browser runs nothing in an `img`, even of SVG. */
const IMAGE = /^image\/(png|jpeg|gif|webp|bmp|svg\+xml)$/;
const TEXT = /^text\/(?!html|rtf)|^application\/(.+\+)?(xml|json)$/;
/** The page holds it whole. A larger one is a download. */
const LARGEST_SHOWN = 16_000_000;

function textOf({ bytes, type }: ShownFile): string {
  try {
    return cdaTextOf(bytes, charsetIn(type));
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    // Text that is not UTF-8, and names no charset, is nearly always Windows's.
    return cdaTextOf(Buffer.from(bufferOf(bytes).filter(Boolean)), 'windows-1252');
  }
}

function markupOf(file: ShownFile): string | undefined {
  const type = mediaTypeIn(file.type);
  if (file.bytes.length > LARGEST_SHOWN) return undefined;
  if (IMAGE.test(type))
    return `<img alt="The document, as an image" src="data:${type};base64,${bufferOf(file.bytes).toString('base64')}"/>`;
  return TEXT.test(type) ? `<pre style="white-space:pre-wrap">${escapeText(textOf(file))}</pre>` : undefined;
}

/** The file that a reader opens, which for a CDA document with no structure is the one inside it; and the sections of any other. */
function partsOf({ bytes, contentType }: NonNullable<Content['file']>): {
  file: ShownFile | undefined;
  sections: CdaSection[];
} {
  if (kindOf(bytes) !== 'cda') return { file: { bytes, type: contentType }, sections: [] };
  const { sections, file } = cdaBodyOf(cdaTextOf(bytes, charsetIn(contentType)));
  return {
    sections,
    file: file?.data === undefined ? undefined : { bytes: Buffer.from(file.data, 'base64'), type: file.type },
  };
}

export function shownFileOf({ file }: Content): ShownFile | undefined {
  const shown = partsOf(file!).file;
  return shown && { bytes: shown.bytes, type: mediaTypeIn(shown.type) };
}

const narrativeOf = (markup: string | undefined) =>
  markup?.trim()
    ? { status: 'additional', div: `<div xmlns="${XHTML_NAMESPACE}">${markup}</div>` }
    : undefined;

const sectionOf = ({ title, markup, sections }: CdaSection): object => ({
  title: title || 'Untitled section',
  text: narrativeOf(markup),
  section: sections.map(sectionOf),
});

/** `bytes` is empty if there is nothing that a page can show. */
export function fileViewOf(
  content: Content,
  { address, nonce }: { address: string; nonce: string },
  definitions: CompiledDefinitions,
): DocumentView {
  const { file, sections } = partsOf(content.file!);
  const composition = content.entries[0]!.resource!;
  const text = narrativeOf(file && markupOf(file));
  setChild(composition, 'text', text, content.release);
  setChild(composition, 'section', sections.map(sectionOf), content.release);

  const subjects = composition.all('subject');
  // A narrative of the Patient is the envelope's, and must not pass for the document's.
  for (const subject of subjects)
    content.resolver.resolve(subject)?.keepChildren(({ element }) => element!.name !== 'text');
  const display = new Display(content, definitions);
  const links = entryLinksOf(address);
  const narratives = new NarrativeRenderer(display, [], address, links);
  const { markup, headings } = attestedContentOf(
    display,
    narratives,
    new CodedContent(display, narratives, links),
    nonce,
  );
  const type = file && truncate(mediaTypeIn(file.type), 80);
  return {
    bytes: file && !text ? new Uint8Array() : markup.toBytes(),
    headings: outline(headings),
    files: file
      ? [{ number: 1, title: undefined, modifiers: [], type: type!, size: file.bytes.length, url: undefined }]
      : [],
    modifiers: [],
    subjects: subjects.length > 1 ? namesOf(subjects, display) : [],
    authors: namesOf(composition.all('author'), display),
    attesters: namesOf(content.sent!.reference.all('authenticator'), display),
    unusedStylesheets: 0,
  };
}
